name: piano
model: piano
instrument:
  name: Piano
  program: 0
  clefs: []
  staves: 2
  transposition: 0
  lowest: 21
  highest: 108
input:
  raw_sample_rate: null
  start: 0
  end: null
  lowest: null
  highest: null
  tuning: 440
clean:
  short_notes:
    min_duration_s: 0.02
train:
  variant: instrument
  synthetic_minutes: 20
  copies: 4
  epochs: 2
  learning_rate: 0.0004
  blend: 0.65
  seed: 0
analyze:
  variant: pitch_spectrum
  sample_rate: 16000
  window: 2048
  short_window: 640
  hop: 256
  retune_cents: 12
  phase: true
estimate:
  variant: dense_nnls
  pca_variance: 0.99
  iterations: 20
  threads: 4
track:
  variant: bayes
  threshold: 0.45
  prior_weight: 0.15
  genre: all
  figure_weight: 0.5
  overtone_penalty: 0.7
  repeat_penalty: 0
notate:
  variant: bar_tracking
  tempo: null
  metre: null
  pickup: null
  key: null
  swing: null
  pause_s: 3.0
  shortest: 64
  hand_split: null
  staves: null
  dynamics: true
  pedal: true
  chords: true
export:
  variant: files
  title: null
  paper: a4
  pitch_bends: false
  tablature: true
  engraver: verovio
evaluate:
  variant: note_metrics
  onset_tolerance_s: 0.05
  note_end: key
