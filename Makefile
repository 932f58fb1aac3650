PYTHON ?= python3
VENV ?= .venv
BASIC_PITCH ?= basic-pitch
SEED ?= 0
NEEDED_DATA = $(or $(DATA),$(error Give the folder of data sets: make $@ DATA=FOLDER))
BIN := $(VENV)/bin
RUNTIME := $(VENV)/.runtime
READY := $(VENV)/.installed

.PHONY: demo test test-slurm lint models benchmark

demo: $(RUNTIME)  ## Train on, transcribe and score the shipped corpus
	$(BIN)/amtflow run

test: $(READY)
	$(BIN)/pytest -q -n auto

test-slurm: $(READY)  ## Needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2
	$(BIN)/python -m pip install --quiet --editable '.[slurm]'
	tests/slurm/with_cluster.sh $(BIN)/pytest -q tests/slurm

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

models: $(RUNTIME)  ## Rebuild the shipped models; see docs/models.md
	$(BIN)/snakemake --snakefile amtflow/workflow/models.smk --cores 2 --config data="$(NEEDED_DATA)" seed=$(SEED)

benchmark: $(RUNTIME)  ## Print the tables of docs/benchmarks.md, and draw its picture
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.benchmarks.accuracy "$(NEEDED_DATA)" --picture docs/images/robustness.png
	$(BIN)/python -m tests.benchmarks.speed "$(DATA)" --basic-pitch "$(BASIC_PITCH)"
	$(BIN)/python -m tests.benchmarks.all_methods "$(DATA)"

$(RUNTIME): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(READY): $(RUNTIME)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
