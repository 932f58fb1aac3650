# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Tenor Saxophone
  program: 66
  clefs: [treble]
  staves: 1
  transposition: 14
  lowest: 44
  highest: 88
  monophonic: true
