variant: wave_extrema
sample_rate: 22050
cutoff_hz: 1000  # of the low-pass filter; higher lets more harmonics confuse the pitch tracker
taps: 9  # more make the filter steeper
window: 220  # samples over which the level is measured (10 ms); higher smooths over short stops
hop: 110  # samples between frames (5 ms); higher is faster, and times notes less exactly
