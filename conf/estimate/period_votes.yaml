variant: period_votes
tolerance: 0.02  # the share by which periods may differ and still agree; higher finds pitch in rougher sound
min_votes: 4  # of 36, less a penalty; higher calls more frames unvoiced
average_s: 0.02  # estimates are averaged this long; higher steadies them, and flattens vibrato
break_share: 0.1  # an estimate this far from the average begins a new one; higher lets octave errors in
