# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Accordion
  program: 21
  clefs: []
  staves: 2
  transposition: 0
  lowest: 28
  highest: 108
