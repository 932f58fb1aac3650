variant: waveform_dictionary
atom_s: 1.0  # longer atoms explain held notes better, and need longer windows
velocity: 104  # the recording nearest to this becomes a key's atom; louder ones hold more partials
