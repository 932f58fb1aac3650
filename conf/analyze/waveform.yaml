variant: waveform
sample_rate: 11025  # higher keeps more partials, and costs more in proportion
