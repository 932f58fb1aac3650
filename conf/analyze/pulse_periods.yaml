variant: pulse_periods
sample_rate: 22050
cutoff_hz: 1000  # of the low-pass filter; higher lets more harmonics confuse the pitch tracker
taps: 9  # more make the filter steeper
window: 220  # samples over which the level is measured (10 ms); higher smooths over short stops
hop: 110  # samples between frames (5 ms); higher is faster, and times notes less exactly
lowest_hz: 87  # F2; higher shuts out errors an octave low
highest_hz: 784  # G5; higher admits whistling, and errors an octave high
