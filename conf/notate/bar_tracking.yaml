# Whatever is null is found from the notes, and adapts to whatever is set.
variant: bar_tracking
tempo: null  # beats a minute, about which the playing may move; a beat is dotted in 3/8 and 6/8, and a half note in 2/2
metre: null  # such as 3/4 or 6/8
pickup: null  # quarter notes from the first note to the first bar line: 0 is none, and 0.5 an eighth
beats: null  # a file of bar lines, or of all beats, in seconds; *.txt is the one beside each recording
key: null  # such as G, Bb, Em or Fsm (F sharp minor)
swing: null  # true writes long and short eighths alike, under a swing mark; false writes what is played
pause_s: 3.0  # a silence this long may start a new piece, with its own tempo, metre and key; null keeps all in one
shortest: 64  # the shortest value, 16 being a sixteenth; lower is plainer, and leaves out passing notes that have no room
simple: false  # true is for a learner: no tuplets, grace notes, 32nds or short rests, and one voice a staff
transpose: 0  # semitones by which notes, keys and chord symbols move up, in the score and the MIDI file
hand_split: null  # the lowest MIDI pitch of the upper staff; higher gives more notes to the left hand
staves: null  # 1 or 2; null gives a melody one
ornaments: true  # whether trills, mordents, turns, tremolos and rolled chords become signs; false writes them out
dynamics: true  # whether to write pp to ff
pedal: true  # whether to write the sustain pedal
chords: false  # whether to write chord symbols, such as Am7 or C/E, above the top staff
lead_sheet: false  # true writes the first part alone, in the bars and under the chords of all the parts
