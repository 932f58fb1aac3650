variant: subharmonics
lowest_hz: 80
highest_hz: 2500
harmonics: 5  # each peak is tried as this many harmonics; higher asks more of a note without a fundamental
tolerance: 0.02  # how far a partial may stray, as a share of its frequency; higher lets a note take others' partials
strong_partial: 0.05  # rule 1, a share of the strongest partial's power; higher gives more errors an octave up
min_odd_ratio: 0.2  # rule 2, odd over even partials; higher gives fewer errors an octave down, and more an octave up
min_share: 0.2  # rule 3, a share of the frame's power; higher finds fewer voices
merged_ratio: 1.0  # a partial this much stronger than its fundamental is a note too; higher finds fewer; null finds none
merged_limit: 2.0  # that rule is off for a note with a partial this much stronger; higher finds more; null is no limit
