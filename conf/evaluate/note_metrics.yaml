variant: note_metrics
onset_tolerance_s: 0.05  # higher forgives later and earlier onsets
offset_tolerance_s: 0.05  # a note's end may be this far off,
offset_ratio: 0.2  # or this share of its length if that is more
note_end: key  # key: notes end at the key's release; pedal: when the sustain pedal lets them go
