# @package _global_
defaults:
  - override /method: bowed

instrument:
  name: Fiddle
  program: 110
  clefs: [treble]
  staves: 1
  transposition: 0
  lowest: 50
  highest: 100
