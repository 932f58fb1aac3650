drifting_tuning:
  drift_cents: 7  # how far a good singer's tuning moves in a note; higher follows a faster drift, and then mere mistakes
  scatter_cents: 18  # how far single notes miss it; higher keeps the tuning steadier, and trusts the key more
  key_weight: 1  # how much the key counts in naming a note that is out of tune; 0 names it by the drift alone
  scoop_s: 0.16  # a shorter slide into a sung note joins it; higher joins more, and then grace notes; 0 joins none
