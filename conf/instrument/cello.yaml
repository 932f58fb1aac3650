# @package _global_
defaults:
  - override /method: bowed

instrument:
  name: Cello
  program: 42
  clefs: [bass, tenor, treble]
  staves: 1
  transposition: 0
  lowest: 34
  highest: 96
