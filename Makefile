PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
RUNTIME := $(VENV)/.runtime
READY := $(VENV)/.installed

.PHONY: demo test test-slurm lint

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

$(RUNTIME): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(READY): $(RUNTIME)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
