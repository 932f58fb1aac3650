variant: sparse_code
sparsity: 0.05  # λ, for atoms of norm 1 and a window with peak 1; higher loses soft notes
iterations: 100  # the most that a window gets
tolerance: 0.05  # stop once 15 iterations change the objective by under this share; higher is faster and rougher
step_s: 2.3  # how much of each window is kept; longer wastes less on margins, and skips fewer keys
margin_s: 0.3  # solved on each side of a step, and thrown away; longer is safer at the seams, and slower
key_share: 0.1  # keys under this share of a window's strongest are skipped; higher is faster; 0 solves for all
silence_db: 60  # windows this far under the recording's peak are skipped; higher hears softer passages
threads: 4  # windows solved at once, up to the number of cores; the notes do not depend on it
