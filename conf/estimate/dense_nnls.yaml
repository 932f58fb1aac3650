defaults:
  - nnls
  - _self_

variant: dense_nnls
floor: null  # the probability under which a candidate is dropped; null is 0.03, and higher then misses soft notes
threads: 4  # blocks of 80 s that are heard at once, up to the number of cores, in 120 MB each; the notes do not depend on it
