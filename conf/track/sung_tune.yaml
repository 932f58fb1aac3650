variant: sung_tune
threshold: 0.25  # the belief at which a sung note begins; higher joins more repeated notes, and splits fewer
held_threshold: 0.5  # a sung note ends below this belief; higher drops faint ones, and instruments that sound like a voice
key_weight: 0.7  # how much a doubtful pitch follows the scale of the notes around it; higher loses chromatic notes
delay_s: 0.0  # added to the sung notes, which begin at their vowels
accompaniment_threshold: 0.4  # the probability from which a played note is kept; higher keeps fewer
beat_threshold: 0.45  # the mean belief from which the beats are given; higher leaves more songs to be barred from their notes
accompaniment_part: true  # false gives the tune alone, and uses the accompaniment only for the chords and the key
