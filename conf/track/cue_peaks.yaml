variant: cue_peaks
threshold: 0.4  # the belief at which a note begins; higher joins more slurred and repeated notes, and splits fewer
held_threshold: 0.4  # a note ends below this belief; higher ends it sooner, and drops faint notes
shortest_s: 0.05  # higher drops blips, and then grace notes
