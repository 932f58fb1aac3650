# The network and the decoder that find bars and beats.
builder: rhythm
asset: rhythm.h5
credit: >-
  Fitted on ASAP (Foscarin, McLeod, Rigaux, Jacquemard and Sakai; CC BY-NC-SA 4.0), POP909 (Wang et al.), GuitarSet
  (Xi et al.), the Bach Violin Dataset (Dong et al.), OpenEWLD (Simonetta), OpenScore Lieder, the Open Hymnal,
  ABC TuneBooks, and from music21's corpus Bach's chorales (edited by Margaret Greentree), string quartets, and the
  tune books of Aird, O'Neill and Ryan.
# `share` is that of the excerpts, and null leaves a collection out. `simulate/music/library.py` explains the rest.
collections:
  concert:
    share: 11
    folders: [performances, materials/played/concert]
    scores: [notation, materials/played/concert]
    onsets: 280
    remetred: 0.42
    tune: 0.2
    amateur: 0.08
    ensemble: 0.04
  pop: {share: 8, folders: [materials/played/pop], remetred: 0.15, tune: 0.2, amateur: 0.15, ensemble: 0.04}
  guitar: {share: 2.5, folders: [materials/played/guitar], remetred: 0.1, amateur: 0.1}
  violin: {share: 2, folders: [materials/played/violin], remetred: 0.6, amateur: 0.08, ensemble: 0.02}
  lieder: {share: 15, folders: [materials/lieder], onsets: 220, freedom: 0.6}
  lead_sheets: {share: 12, folders: [materials/lead-sheets], onsets: 140, freedom: 0.25, amateur: 0.3}
  quartets:
    {share: 4, folders: [music21/beethoven, music21/haydn, music21/mozart], gap_s: 0.26, freedom: 0.7, ensemble: 0.3}
  dances:
    share: 9
    folders: &folk [materials/folk, music21/airdsAirs, music21/oneills1850, music21/ryansMammoth]
    onsets: 200
    freedom: 0.3
    gap_s: 0.21
  airs: {share: 9, folders: *folk, onsets: 80, freedom: 0.3, gap_s: 0.5, amateur: 0.5, misheard: 0.6}
  hymns:
    share: 6
    folders: [materials/hymns]
    onsets: 110
    gap_s: 0.62
    amateur: 0.5
    ensemble: 0.4
    leave_out: &bach10  # the tunes of Bach10's recordings, on which the result is measured
      [music21/bach/bwv255.mxl, music21/bach/bwv256.mxl, music21/bach/bwv274.mxl, music21/bach/bwv275.mxl,
       music21/bach/bwv296.mxl, music21/bach/bwv297.mxl, music21/bach/bwv326.mxl, music21/bach/bwv327.mxl,
       music21/bach/bwv364.mxl, music21/bach/bwv385.mxl, music21/bach/bwv130.6.mxl,
       music21/bach/bwv169.7.mxl, music21/bach/bwv178.7.mxl, music21/bach/bwv363.mxl]
  chorales:
    {share: 10, folders: [music21/bach], onsets: 120, gap_s: 0.66, slow: 0.05, amateur: 0.15, ensemble: 0.5, leave_out: *bach10}
  made_up_tunes: {share: 9, made_up: tune, count: 5000, onsets: 128, amateur: 0.45}
  made_up_hymns: {share: 2, made_up: hymn, count: 1200, onsets: 100, slow: 0, ensemble: 0.4}
  made_up_riffs: {share: 2, made_up: riff, count: 3000, onsets: 110, freedom: 0.03, amateur: 0.02, misheard: 0.2}
hold_out: 8  # one piece in so many is kept out of the network's training; the decoder is fitted on those
fold: 0  # which of those so many
network: {width: 128, dilations: [1, 2, 1, 3, 1, 2], attending: [1, 2, 3, 4, 5]}
start: null  # a stored model to go on training, or `shipped`
training: {steps: 12000, rate: 3.0e-3, matrix_rate: 0.008, decay: 0.1, feature_dropout: 0.16, compiled: true}
decoder:
  pieces: 500
  rounds: 5
  shares: {concert: 16, pop: 10, violin: 3, lieder: 11, lead_sheets: 20, dances: 6, airs: 4, chorales: 12, made_up_tunes: 8}
  weights:  # the shipped ones, from which the fitting starts; `models/rhythm/moves.py` explains them
    {stretch: 0.15, timing: 0.36, steady_timing: 0.14, tempo_creep: 1.47, hold: 0.97, first_hold: 3.04,
     cut_short: 1.33, evenness: 0.41, even_at_given_tempo: 1.29, step: 0.32, step_prior: 0.1, ratio: 0.66,
     odd_ratio: -0.41, placed: 0.76, place: 0.2, role: 0.04, level: 0.23, quarter: 0.04, bar: -0.03, evidence: 0.11,
     given_tempo: 12.95, taps: 3.37, slower: -0.3, slower_line: -0.15, repeat_off_bar: 0.8, repeat_off_half_bar: 0.32,
     repeat_off_beat: 0.57, repeat_in_long_bar: 0.27, first_place: 0.58, opens_bar: 2.45, in_2/4: -0.01,
     in_6/8: -0.02, skip: -0.47, skip_odds: 1.87, odd_bar: -10.48, new_metre: -16.24, new_tempo: -12.02,
     jump_odds: 1.22,
     loose_bars: 7.0}
