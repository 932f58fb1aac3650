# @package _global_
defaults:
  - override /method: melody

instrument:
  name: Bass
  program: 33
  clefs: [bass]
  staves: 1
  transposition: 12
  lowest: 23
  highest: 72
  capo: 0
  strings: [E1, A1, D2, G2]
  sizes:
    - {strings: [E1, A1, D2, G2]}
    - {strings: [Eb1, Ab1, Db2, Gb2]}  # a semitone down
    - {strings: [D1, A1, D2, G2]}  # drop D
    - {strings: [B0, E1, A1, D2, G2]}  # five strings
