variant: harmonic_structures
lowest_octave: 2  # from C2, 65 Hz; middle C is in octave 4
highest_octave: 7  # up to B7, 3,951 Hz
tolerance: 0.03  # how far a partial may stray, as a share of its frequency; higher lets a note take others' partials
max_missing: 2  # absent harmonics that a structure may pass over; higher reaches further, and credits false low notes
fundamental_db: 28  # how far a fundamental may lie below its structure's power; higher finds bassoons, and rumble
range_db: 10  # how far a structure may lie below the frame's strongest; higher finds softer voices, and false ones
overtone_share: 0.9  # of a lower structure's power, for its partial to be a pitch too; higher loses octave doublings
