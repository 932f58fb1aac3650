# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Harmonica
  program: 22
  clefs: [treble]
  staves: 1
  transposition: 0
  lowest: 48
  highest: 103
  monophonic: true
