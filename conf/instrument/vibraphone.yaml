# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Vibraphone
  program: 11
  clefs: [treble]
  staves: 1
  transposition: 0
  lowest: 48
  highest: 96
