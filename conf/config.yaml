# A method picks one variant for each step. Any of them can be replaced on the command line: track=onset_peaks.
defaults:
  - _self_
  - train: null
  - analyze: null
  - estimate: null
  - track: null
  - clean: []
  - notate: bar_tracking
  - export: files
  - evaluate: note_metrics
  - method: piano

name: null  # the method's name, for messages
model: null  # the shipped model that is used when --model is not given
input:
  raw_sample_rate: null  # of .raw and .pcm files, which hold mono 16-bit samples and no header; null leaves them out
clean: {}
