variant: frame_runs
threshold: 0.28  # share of its frame that a note must reach; higher gives fewer false notes and more missed ones
hold_share: 0.3  # share of the threshold down to which a note lasts; higher ends it sooner
range_db: 25  # frames further under the strongest note are judged as if this loud; higher hears softer passages
max_gap_s: 0.1  # longer bridges more drop-outs
restrike_db: 4  # a rise by this much within a run is a new note; higher merges more repeated notes
release_s: 0.05  # how long a key sounds after its release; longer ends notes sooner
genre: all  # whose priors the filter uses: a subfolder of `amtflow train --midi`, or all
min_probability: 0.03  # the genre filter; higher drops more unusual notes; 0 switches it off; the paper has 0.6
