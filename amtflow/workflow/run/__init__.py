"""A corpus run: `planner` freezes a plan, Snakemake starts a `job` for each batch, and `receipts` say what is done."""
