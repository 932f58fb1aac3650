# For configurations and models of version 0.1.0; see docs/methods/piano.md.
defaults:
  - nnls
  - _self_

variant: scored_nnls
floor: 0.015  # the probability under which a peak is not looked at again; higher is faster, and then misses soft notes
