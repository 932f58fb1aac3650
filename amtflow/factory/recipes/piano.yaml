builder: notes
asset: models/piano.h5
after: {base: piano_templates}
method: piano
base: null  # the model file whose templates the network sees; null is the shipped one
start: null  # a model file, or shipped, whose weights it begins with
sound:
  players: pianists
  banks:  # and how often each is drawn
    notes-salamander: 3
    materials/notes/piano-steinway: 4
    materials/notes/piano-yamaha-close: 3
    materials/notes/piano-yamaha-room: 3
    materials/notes/piano-kawai-upright: 3
    materials/notes/piano-old-upright: 2
    MuseScore_General_Full.sf2: 1
    FluidR3_GM.sf2: 2
  held_out_banks:
    materials/notes/piano-vsco: 1
  performances: performances
  arrangements: materials/pop
network:
  channels: 16  # that each key gathers at each of its partials
  width: 48
  spread: 24  # of the channels, those that reach other keys
  early: [1, 2, 1, 4]  # the blocks' dilations
  late: [1, 8, 2, 16]
clips: {to_train: 6200, in_memory: 700, to_validate: 24}  # of 15 s; one takes 2 MB
batches: [[4, 61], [4, 61], [2, 122]]  # crops, and their steps of 32 ms, in turn
training: {steps: 46000, rate: 0.003, matrix_rate: 0.008, decay: 0.03, every: 1000}
