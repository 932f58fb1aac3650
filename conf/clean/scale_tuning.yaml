scale_tuning:
  tuning: adaptive  # adaptive: the scale moves onto each note as it is sung; fixed: it stays at A = 440 Hz
  scale: equal  # equal, just or pythagorean
  tonic: C  # the note on which a just or Pythagorean scale is built
