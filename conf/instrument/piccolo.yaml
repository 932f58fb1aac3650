# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Piccolo
  program: 72
  clefs: [treble]
  staves: 1
  transposition: -12
  lowest: 72
  highest: 108
  monophonic: true
