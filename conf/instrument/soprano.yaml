# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Soprano
  program: 52
  clefs: [treble]
  staves: 1
  transposition: 0
  lowest: 57
  highest: 89
  monophonic: true
