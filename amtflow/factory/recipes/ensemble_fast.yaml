# A narrow network for the ensemble's sounds, to use with method=piano_fast. It is not shipped; piano_fast.yaml explains the keys.
builder: notes.narrow
sound_of: ensemble
teacher: shipped
performances: performances
attack_s: 0.08
hours: 0.8
small_hours: null
training: {epochs: 4, learning_rate: 0.003, batch: 366}
