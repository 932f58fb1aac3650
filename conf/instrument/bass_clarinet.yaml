# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Bass Clarinet in B♭
  program: 71
  clefs: [treble]
  staves: 1
  transposition: 14
  lowest: 33
  highest: 86
  monophonic: true
