# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Clarinet in B♭
  program: 71
  clefs: [treble]
  staves: 1
  transposition: 2
  lowest: 49
  highest: 98
  monophonic: true
  sizes:
    - {lowest: 50, transposition: 2}
    - {lowest: 49, transposition: 3, name: Clarinet in A}
