# For the narrow network of piano_fast, which is less sure of true notes.
defaults:
  - bayes
  - _self_

threshold: 0.4
