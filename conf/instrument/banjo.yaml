# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Banjo
  program: 105
  clefs: [treble_8]
  staves: 1
  transposition: 0
  lowest: 48
  highest: 86
  capo: 0
  strings: [G4, D3, G3, B3, D4]
  sizes:
    - {strings: [G4, D3, G3, B3, D4]}
    - {strings: [G4, C3, G3, B3, D4]}  # drop C
