# `amtflow run CORPUS --profile slurm --cores N`. Memory and time requests come from the plan: see the Snakefile.
executor: slurm
retries: 2  # each retry asks for twice the memory and time
latency-wait: 60  # seconds that a shared file system may take to show a finished job's files
scheduler: greedy
keep-going: true
