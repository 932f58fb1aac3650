# The networks of method=song. Its accompaniment comes from the model of method=ensemble.
builder: song
asset: song.h5
sound:
  voices: {en_US-john-medium: 240, en_US-ljspeech-medium: 160, en_GB-cori-high: 90}  # of Piper, and seconds of each
  fonts: [FluidR3_GM.sf2, MuseScore_General_Full.sf2, sf_GMbank.sf2]
  grooves: materials/bands/drums
  played: materials/played/pop
  chords: materials/pop
  hold_out: 10  # as in chords.yaml
songs: 640  # of 20 s
mixes: 2  # of each
tune:
  pitch: {channels: 12, width: 48, spread: 16, early: [1, 2], late: [4, 1], frame_dilations: [1, 2]}
  boundaries: {width: 64, dilations: [1, 2, 4, 1]}
  training: {batch: 4, crop: 96, steps: 8750, rate: 0.003, matrix_rate: 0.01}
beats:
  network: {width: 32, dilations: [1, 2, 4, 8, 16, 32, 3, 9, 27, 54, 1, 2]}
  training: {batch: 6, crop: 448, jitter: 0.15, steps: 2000, rate: 0.003, matrix_rate: 0.01, decay: 0.1}
