# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Oboe
  program: 68
  clefs: [treble]
  staves: 1
  transposition: 0
  lowest: 57
  highest: 96
  monophonic: true
