variant: note_metrics
onset_tolerance_s: 0.05  # higher forgives later and earlier onsets
note_end: key  # key: notes end at the key's release; pedal: when the sustain pedal lets them go
