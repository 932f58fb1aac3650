# @package _global_
# What each part of Guo and Tang's system contributes, by their note error rate. A change to analyze needs a model that
# was trained with it, so give isolated notes of the piano that plays: amtflow run takes/ --train notes/ experiment=...
defaults:
  - override /method: guo
report:
  columns: [note_error_rate, onset_f1]
  rank_by: note_error_rate
  baseline: All parts
systems:
  All parts:
  No pre-emphasis: analyze.pre_emphasis=0
  No normalisation: analyze.normalize=false
  No PCA: estimate.pca_variance=null
  No candidate selection: estimate.min_strength=null
  Ordinary solver alone: estimate.solver=ordinary
  Ordinary solver run once: estimate.solver=ordinary estimate.rounds=1
  Total solver alone: estimate.solver=total
  No genre filter: track.min_probability=0
  Genre filter at 0.6: track.min_probability=0.6  # the paper's value
  No smoothing in time: track.max_gap_s=0 track.hold_share=1 track.release_s=0
