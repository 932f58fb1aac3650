# @package _global_
defaults:
  - override /method: bowed

instrument:
  name: Violin
  program: 40
  clefs: [treble]
  staves: 1
  transposition: 0
  lowest: 54
  highest: 108
