variant: files
title: null  # shown on scores and pages; null uses the input's name
composer: null  # a line under the title, on the right
parts: false  # true also writes each player's own part, as take.1-flute.pdf, in each format of sheet music
paper: a4  # or letter, for ly, pdf and svg
pitch_bends: false  # true bends each MIDI note by its cents, and puts notes that overlap on separate channels
tablature: true  # whether an instrument that has strings set, such as the guitar, gets a staff of tablature too
engraver: verovio  # of the pdf; or lilypond, which must be installed
