defaults:
  - override /analyze: waveform
  - override /estimate: mynet
  - override /track: confident

name: mynet
analyze: {sample_rate: 16000, normalize: false}
