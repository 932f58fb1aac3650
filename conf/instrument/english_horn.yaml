# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: English Horn
  program: 69
  clefs: [treble]
  staves: 1
  transposition: 7
  lowest: 51
  highest: 86
  monophonic: true
