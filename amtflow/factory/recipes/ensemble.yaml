builder: notes
asset: models/ensemble.h5
after: {base: ensemble_templates, start: piano}
method: ensemble
base: null
start: shipped
lag_s: -0.008  # listeners mark the notes of real players this much later than the network hears them
sound:
  players: band
  fonts: [FluidR3_GM.sf2, MuseScore_General_Full.sf2, sf_GMbank.sf2]
  families:  # General MIDI programs from 0, and folders of recorded notes
    bowed: [40, 41, 42, 43, 48, 110, materials/notes/cello]
    blown: [52, 53, 56, 57, 60, 64, 65, 66, 67, 68, 69, 70, 71, 73, 74, materials/notes/alto-saxophone]
    organs: [16, 19, 20, 21]
    guitars: [24, 25, 26, 27, materials/notes/guitar-nylon, materials/notes/guitar-steel, materials/notes/guitar-electric]
    basses: [32, 33, 34, materials/notes/bass-electric]
    harps: [6, 46, materials/notes/piano-yamaha-close]
  shares: {parts: 36, soloist: 22, organ: 5, guitar: 26, bass: 3, harp: 5, duo: 3}
  arrangements: materials/pop
network: {channels: 16, width: 48, spread: 24, early: [1, 2, 1, 4], late: [1, 8, 2, 16]}
clips: {to_train: 1200, in_memory: 700, to_validate: 24}
batches: [[4, 61], [4, 61], [2, 122]]
training: {steps: 6500, rate: 0.002, matrix_rate: 0.006, decay: 0.03, every: 1000}
