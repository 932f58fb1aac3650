# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Recorder
  program: 74
  clefs: [treble]
  staves: 1
  transposition: -12
  lowest: 53
  highest: 105
  monophonic: true
  sizes:
    - {lowest: 72, transposition: -12}  # soprano and sopranino
    - {lowest: 65, transposition: 0, name: Alto Recorder}
    - {lowest: 60, transposition: 0, name: Tenor Recorder}
    - {lowest: 53, transposition: -12, name: Bass Recorder, clefs: [bass]}
