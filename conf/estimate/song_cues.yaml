defaults:
  - dense_nnls
  - _self_

variant: song_cues
