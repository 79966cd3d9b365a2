PYTHON ?= python3
BIN := .venv/bin
LAST_RELEASE ?= eb9d7c3

.PHONY: run test quick lint reference bench reproduce

run: .venv/.run
	$(BIN)/clump sample_data/paper_example.csv --format table

test: .venv/.dev
	$(BIN)/python -m pytest -q -n auto

quick: .venv/.dev
	$(BIN)/python -m pytest -q -n auto -m "not slow"

# The command reference, the Python reference and the type stub follow from the declared options.
reference: .venv/.dev
	$(BIN)/python tests/reference.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reproduce: .venv/.plot
	$(BIN)/clump reproduce tables
	$(BIN)/clump reproduce figures -o figures

# Timed from an ordinary install, with the peers in an environment of their own.
bench: .bench/peers/.ready .bench/released/.ready .bench/ours/bin/python
	.bench/ours/bin/python -m pip install --quiet '.[excel,formats]'
	.bench/ours/bin/python benchmark/run.py .bench $(BENCH)

.bench/peers/.ready:
	$(PYTHON) -m venv .bench/peers
	.bench/peers/bin/python -m pip install --quiet pandas pyarrow networkx igraph networkit pymnet bctpy
	touch $@

.bench/released/.ready:
	$(PYTHON) -m venv .bench/released
	git archive --output .bench/released.tar.gz $(LAST_RELEASE)
	.bench/released/bin/python -m pip install --quiet .bench/released.tar.gz
	touch $@

.bench/ours/bin/python:
	$(PYTHON) -m venv .bench/ours

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.plot: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[plot]'
	touch $@ .venv/.run

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/.run .venv/.plot
