variant: odd_dft_peaks
sample_rate: 44100
frame_size: 2048  # 1024 or 2048 samples; notes below middle C need 2048, and 1024 times fast notes better
highest_hz: 8000  # higher counts more upper partials
above_floor_db: 12  # how far a peak stands above its band's noise; higher rejects more noise, then crowded partials
range_db: 40  # how far a peak may lie below the frame's strongest; higher admits weaker ones
silence_db: 70  # how far a peak may lie below the recording's greatest sample; higher hears softer notes, and hum
max_peaks: 40  # for each frame; more describe dense chords better, and the estimate's cost grows with their square
