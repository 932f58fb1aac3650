# Experimental: see docs/methods/cogliati.md before relying on it.
defaults: [sparse_code, _self_]  # which transcribes with the learned atoms

variant: adapted_code
learn_s: 10  # how much of the recording is learned from, starting at its first sound; longer costs more
rounds: 4  # alternations between activations and atoms; more move the atoms further
learning_sparsity: 2.0  # λ while learning; higher leaves more for the atoms to explain
partials: 20  # the most that an atom has
max_cents: 30  # how far a partial may move from the model's; higher follows a worse tuning
max_gain_db: 12  # how far a partial's amplitude may move from the model's; higher lets atoms drift to other keys
