# What `make models TRIAL=1` changes in each recipe, so that it is done in a few steps.
piano: &notes {clips: {to_train: 3, in_memory: 3, to_validate: 1}, training.steps: 3}
ensemble: *notes
piano_fast: {hours: 0.02, training.epochs: 0.5, teacher: shipped}  # a teacher of three steps marks no onsets
melody: {takes: 3, pitch.steps: 2, boundaries.steps: 2}
song:
  songs: 2
  mixes: 1
  sound.voices: {en_US-ljspeech-medium: 5}
  tune.training.steps: 2
  beats.training.steps: 2
listener: {clips: 12, steps: 2}
chords: {accompaniments: 1, training.steps: 2}
notation:
  sheets.made_up.count: 12
  performances.versions: 1
  networks.hands.stages: &stages [{steps: 2, rate: 0.003}, {steps: 2, rate: 0.003}]
  networks.lengths.stages: *stages
rhythm:
  collections.quartets: null
  collections.dances: null
  collections.airs: null
  collections.hymns: null
  collections.chorales: null
  collections.made_up_tunes.count: 24
  collections.made_up_hymns.count: 8
  collections.made_up_riffs.count: 8
  training.steps: 2
  training.compiled: false
  decoder.pieces: 3
  decoder.rounds: 1
