"""Configuration, storage, and the running of steps in one process or as a Snakemake graph."""
