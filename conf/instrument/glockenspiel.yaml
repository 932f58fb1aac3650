# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Glockenspiel
  program: 9
  clefs: [treble]
  staves: 1
  transposition: -24
  lowest: 72
  highest: 112
