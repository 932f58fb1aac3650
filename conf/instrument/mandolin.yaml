# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Mandolin
  program: 25
  clefs: [treble]
  staves: 1
  transposition: 0
  lowest: 55
  highest: 100
  capo: 0
  strings: [G3, D4, A4, E5]
