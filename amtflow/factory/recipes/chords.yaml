# The network that names chords, for notate.chords=true.
builder: chords
asset: chords.h5
credit: Fitted on POP909-CL (MIT, after POP909 by Wang et al.) and OpenEWLD (Simonetta).
arrangements: materials/pop  # for their chords
played: materials/played/pop  # the same songs, for their notes and bars
lead_sheets: materials/lead-sheets
hold_out: 10  # every tenth song of each folder is kept for the validation figure and the benchmark
accompaniments: 3  # made up for each lead sheet
shares: [0.42, 0.28, 0.3]  # of the batches: arrangements, bare tunes and accompanied ones
network: {width: 48, dilations: [1, 2, 4, 1, 8]}
batch: 12
beats: 48
training: {steps: 2500, rate: 3.0e-3, matrix_rate: 0.01}
