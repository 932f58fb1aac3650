defaults: [sparse_code, _self_]  # which finds the onsets

variant: note_lengths
lengths_s: [0.039, 0.058, 0.088, 0.132, 0.197, 0.297, 0.444, 0.666, 0.999]  # at most 12; more are finer, and slower
release_s: 0.05  # time constant of an atom's decay after its length; longer gives shorter notes; 0 cuts it off
length_sparsity: 0.05  # λ; higher drops more soft notes; 0 switches the L1 term off
inhibition: 0.5  # μ; higher lets fewer lengths share a note; 0 switches lateral inhibition off
min_onset: 0.02  # share of the recording's highest peak that an onset needs; higher is faster, and loses soft notes
sweeps: 4  # passes over the onsets; more come closer to the solution
