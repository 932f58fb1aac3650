variant: lulu_peaks
sample_rate: 44100
window: 2048  # samples; longer separates low partials, and blurs fast notes
hop: 256  # samples; longer is cheaper, but sharpening needs at most a quarter of the window
smoothing_order: 1  # higher samples the spectrum more finely, and costs more
highest_hz: 8000  # higher counts more upper partials
above_floor_db: 15  # how far a peak stands above its band's noise; higher rejects more noise, then crowded partials
range_db: 40  # how far a peak may lie below the frame's strongest; higher admits weaker ones
silence_db: 70  # how far a peak may lie below the recording's greatest sample; higher hears softer notes, and hum
max_peaks: 24  # for each frame; more describe dense chords better, and the estimate's cost grows with their square
