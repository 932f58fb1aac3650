# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Ukulele
  program: 24
  clefs: [treble]
  staves: 1
  transposition: 0
  lowest: 50
  highest: 93
  capo: 0
  strings: [G4, C4, E4, A4]
  sizes:
    - {strings: [G4, C4, E4, A4]}
    - {strings: [G3, C4, E4, A4]}  # low G
    - {strings: [D3, G3, B3, E4]}  # baritone
