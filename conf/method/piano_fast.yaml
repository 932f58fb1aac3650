# @package _global_
# Solo piano at under half the cost: the piano method's steps with a narrow network.
defaults:
  - piano
  - override /track: bayes_fast
  - _self_

name: piano_fast
model: piano_fast
