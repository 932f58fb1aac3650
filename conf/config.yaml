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
  - instrument: null
  # Hydra only composes here. Loading its own files would take a third of that time.
  - override hydra/help: null
  - override hydra/hydra_help: null
  - override hydra/hydra_logging: null
  - override hydra/job_logging: null
  - override hydra/output: null
  - override hydra/launcher: null
  - override hydra/sweeper: null
  - override hydra/env: null

name: null  # the method's name, for messages
model: null  # the shipped model that is used when --model is not given
instrument: null  # what is playing; docs/instruments.md explains the keys that instrument=NAME sets
parts: null  # or several instruments in score order, such as [flute, cello]; docs/parts.md
input:
  raw_sample_rate: null  # of .raw and .pcm files, which hold mono 16-bit samples and no header; null leaves them out
  start: 0  # seconds; notes keep the recording's own times
  end: null  # seconds; null is the recording's end
  lowest: null  # MIDI number; lower notes are left out; null is the instrument's lowest
  highest: null
  tuning: 440  # the instrument's A4 in Hz, by which notes are named
clean: {}
report:  # the table of a run; see docs/comparing.md
  columns: null  # figures, as in [onset_f1,frame_f1]; null gives the usual ones
  rank_by: null  # the figure that chooses each system's setting and orders the rows; null is onset_f1
  baseline: null  # the row that the others are compared with; null is the first
  names: null  # other names for rows, columns and test sets, as in {piano: Ours}
  intervals: true  # false leaves them out of the table for a paper
