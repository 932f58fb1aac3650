builder: notes.narrow
asset: models/piano_fast.h5
after: {teacher: piano}
sound_of: piano  # the recipe whose instruments and music it hears
teacher: shipped  # the model file whose network it is cut from, and imitates; null begins from nothing
performances: performances  # for the priors
attack_s: 0  # the templates are taken this much later than a piano's
network: {channels: 10, width: 24, spread: 8, early: [1, 2, 1], late: [1, 8, 2]}
hours: 0.8
small_hours: null  # has no effect; calls from version 0.1.0 may set it
training: {epochs: 4, learning_rate: 0.003, batch: 366}  # a batch in steps of 32 ms
