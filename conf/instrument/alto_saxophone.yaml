# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Alto Saxophone
  program: 65
  clefs: [treble]
  staves: 1
  transposition: 9
  lowest: 48
  highest: 92
  monophonic: true
