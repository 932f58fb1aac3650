# The networks that choose staves and lengths. `performances=null` leaves ASAP out.
builder: notation
asset: notation.h5
credit: >-
  Fitted on OpenEWLD (Simonetta), OpenScore Lieder (CC0) and ASAP (Foscarin, McLeod, Rigaux, Jacquemard and Sakai;
  CC BY-NC-SA 4.0).
# Each sheet is arranged and played `versions` times, for at most `onsets` onsets, and with rubato by the chance `freedom`.
sheets:
  tunes: {folder: materials/lead-sheets, versions: 1, onsets: 128, freedom: 0.3, written: true}
  songs: {folder: materials/lieder, versions: 1, onsets: 200, freedom: 0.65, written: true}
  made_up: {count: 1000, versions: 1, onsets: 128, freedom: 0.35, written: true}
hold_out: 12  # one sheet in so many is kept for the validation figure
performances: {played: performances, printed: notation, versions: 8, notes: 900}
# `shares` are those of the batches. The first of `stages` has the sheets alone, and the second adds the performances.
networks:
  hands:
    width: 48
    dilations: [1, 2, 4, 8, 16, 1]
    shares: {tunes: 0.2, songs: 0.7, made_up: 0.1, performances: 4.0}
    stages:
      - {steps: 300, rate: 3.0e-3, matrix_rate: 0.01}
      - {steps: 800, rate: 3.0e-3, matrix_rate: 0.01}
  lengths:
    width: 64
    dilations: [0]
    shares: {tunes: 0.4, songs: 0.5, made_up: 0.1, performances: 3.0}
    stages:
      - {steps: 500, rate: 4.0e-3, matrix_rate: 0.01}
      - {steps: 1200, rate: 4.0e-3, matrix_rate: 0.01}
