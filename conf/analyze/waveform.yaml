variant: waveform
sample_rate: 11025  # higher keeps more partials, and costs more in proportion
normalize: true  # false keeps the recording's level; true scales its peak to 1
