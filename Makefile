PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint wheels try-install try-lowest

demo: $(VENV)/.runtime
	$(BIN)/heatloom run mill-and-town

test: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/oxlint --deny-warnings heatloom
	$(BIN)/python .ci/branches.py
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/circles.py

wheels: $(VENV)/.dev
	$(BIN)/python .ci/wheels.py

# FROM=git installs from this clone's last commit instead; PYTHON=python3.13 tries another interpreter.
FROM ?= wheel
try-install:
	$(PYTHON) .ci/try_install.py $(FROM)

# The tests on the lowest versions that pyproject.toml declares, for Python 3.11. TESTS=tests/sim runs a part.
LOWEST = $(VENV)-lowest
TESTS ?= -n 2 --dist loadfile --no-loadscope-reorder
try-lowest: $(LOWEST)/.dev
	$(LOWEST)/bin/pytest $(TESTS)

$(LOWEST)/.dev: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --only-binary :all: -c $(LOWEST)/constraints.txt -e ".[dev]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@
