defaults:
  - nnls
  - _self_

variant: scored_nnls
