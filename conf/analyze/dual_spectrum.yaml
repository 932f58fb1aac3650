# The melody model is trained with these values, and refuses others.
variant: dual_spectrum
sample_rate: 16000
hop: 160  # samples between frames; higher is faster, and times notes less exactly
window: 1024  # higher resolves lower notes, and smears vibrato
short_window: 320  # higher steadies the level of low notes, and blurs attacks
