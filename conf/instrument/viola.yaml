# @package _global_
defaults:
  - override /method: bowed

instrument:
  name: Viola
  program: 41
  clefs: [alto, treble]
  staves: 1
  transposition: 0
  lowest: 47
  highest: 100
