variant: level_gate
threshold: 0.55  # a note begins above this share of the overall level; higher misses soft notes
release_threshold: 0.35  # and ends below this; higher parts notes at shallower stops, and splits wavering ones
min_gap_s: 0.012  # a shorter dip, under one period of F2, ends no note; higher bridges quick stops too
bin_cents: 100  # the histogram's bins; wider ones take in more of a vibrato, and of a scoop
step_cents: 5  # between one bin and the next; higher places the peak less exactly
min_agreement: 0.25  # the share of a note that must lie in the fullest bin; higher drops noise, and then rough notes
