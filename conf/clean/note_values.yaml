note_values:
  tempo: 120  # quarter notes a minute
  shortest_note: 16  # 16 is a sixteenth; higher keeps shorter notes, and rounds more finely
  shortest_rest: 16  # higher writes more of the gaps between notes as rests
  min_share: 0.3333  # of the shortest note; higher drops more short sounds
  onsets: sung  # sung: notes stay where they were heard; written: notes and rests are laid end to end from time 0
