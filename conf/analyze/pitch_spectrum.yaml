# A model only fits the values that it was trained with.
variant: pitch_spectrum
sample_rate: 16000  # the pitch axis ends at 7.5 kHz, so higher only costs more
window: 2048  # samples; longer parts low notes better, and blurs fast ones
short_window: 640  # samples; longer times attacks less sharply
hop: 256  # samples between frames; longer is cheaper and coarser
retune_cents: 12  # a recording further than this from A = 440 Hz is analysed again on its own tuning; 50 never does
phase: true  # adds the plane that shows a ringing key struck again; only dense_nnls needs it
middle_window: null  # samples; adds the plane that follows a singer's glides; only method=song needs it
