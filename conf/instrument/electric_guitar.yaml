# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Electric Guitar
  program: 27
  clefs: [treble_8]
  staves: 1
  transposition: 0
  lowest: 35
  highest: 91
  capo: 0
  strings: [E2, A2, D3, G3, B3, E4]
  sizes:
    - {strings: [E2, A2, D3, G3, B3, E4]}
    - {strings: [Eb2, Ab2, Db3, Gb3, Bb3, Eb4]}  # a semitone down
    - {strings: [D2, A2, D3, G3, B3, E4]}  # drop D
    - {strings: [C2, G2, C3, F3, A3, D4]}  # drop C
    - {strings: [B1, E2, A2, D3, G3, B3, E4]}  # seven strings
