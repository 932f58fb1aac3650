# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Tuba
  program: 58
  clefs: [bass]
  staves: 1
  transposition: 0
  lowest: 22
  highest: 72
  monophonic: true
