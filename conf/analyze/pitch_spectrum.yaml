variant: pitch_spectrum
sample_rate: 16000
window: 2048
hop: 256
power: 0.6
