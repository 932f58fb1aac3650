variant: stable_pitch
threshold: 0.7  # the belief above which a frame is voiced; higher drops faint notes, and parts more at consonants
inertia_s: 0.18  # the span of the mean, about a cycle of vibrato; higher joins fast notes
step_cents: 60  # the change of mean that begins a note; higher ignores more scoops, and then semitones
shortest_s: 0.06  # higher drops blips, and then staccato notes
