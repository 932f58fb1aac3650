PYTHON ?= python3
VENV ?= .venv
BASIC_PITCH ?= basic-pitch
SEED ?= 0
TRIAL ?= 0
NEEDED_DATA = $(or $(DATA),$(error Give the folder of data sets: make $@ DATA=FOLDER))
BIN := $(VENV)/bin
RUNTIME := $(VENV)/.runtime
READY := $(VENV)/.installed
LOWEST := $(VENV)/lowest
LINT := $(VENV)/lint
# The tests that lean on libraries, and the factory's, which need the PyTorch that only this environment has.
QUICK := $(addprefix tests/,analyze cli core dsp evaluate export factory io release train workflow/test_config.py workflow/test_store.py)

.PHONY: demo install install-lowest test test-lowest test-slurm lint models benchmark

demo: $(RUNTIME)  ## Train on, transcribe and score the shipped corpus
	$(BIN)/amtflow run

install: $(READY)
install-lowest: $(LOWEST)/.installed

test: install
	$(BIN)/pytest -q -n auto

test-lowest: install-lowest  ## The quick tests, with the lowest library versions; PYTHON must be 3.11
	$(LOWEST)/bin/pytest -q -n auto $(QUICK) --ignore tests/export/page

test-slurm: $(READY)  ## Needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2
	$(BIN)/python -m pip install --quiet --editable '.[slurm]'
	tests/slurm/with_cluster.sh $(BIN)/pytest -q tests/slurm

lint: $(LINT)/.installed  ## With the versions of constraints.txt, since each new numpy changes what mypy sees
	$(LINT)/bin/ruff check .
	$(LINT)/bin/ruff format --check .
	$(LINT)/bin/mypy

models: $(RUNTIME)  ## Rebuild the shipped models, or with TRIAL=1 only try each recipe; see docs/models.md
	$(BIN)/python -m pip install --quiet --editable '.[factory,singer]'
	$(BIN)/snakemake --snakefile amtflow/factory/Snakefile --cores 2 --config data="$(NEEDED_DATA)" seed=$(SEED) trial=$(TRIAL)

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

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet -c $(LOWEST)/constraints.txt --editable '.[dev,factory]'
	touch $@

$(LINT)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv --clear $(LINT)
	$(LINT)/bin/python -m pip install --quiet -c constraints.txt --editable '.[lint]'
	touch $@
