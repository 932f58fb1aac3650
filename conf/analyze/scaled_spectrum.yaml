variant: scaled_spectrum
sample_rate: 11025  # higher keeps more harmonics, and costs more
window_s: 0.1  # longer tells low notes apart, and blurs fast ones
hop_s: 0.025  # longer is faster, and times notes more coarsely
pre_emphasis: 0.97  # higher gives high harmonics more weight; 0 switches it off
normalize: true  # bring each frame to mean 0 and variance 1
