PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# The tested versions come first. A Python newer than they are gets the newest that it can run.
install = echo "Installing into .venv (a few minutes, once)" \
	&& ($(PIP) --only-binary :all: --constraint constraints.txt --editable $(1) \
	|| (echo "The tested versions don't install here; trying the newest" && $(PIP) --editable $(1)))

PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
SHIFT ?= 0

.PHONY: run test test-slow test-all lint examples

run: .venv/installed
	$(BIN)/fishadvice serve --open $(ARGS)

test: .venv/installed-dev
	$(PYTEST) -m "not slow" --seed-shift $(SHIFT) $(ARGS)

test-slow: .venv/installed-dev
	$(PYTEST) -m slow --seed-shift $(SHIFT) $(ARGS)

# SHIFT=N gives every sampler another seed, and leaves simulated data as they are.
test-all: .venv/installed-dev
	$(PYTEST) --seed-shift $(SHIFT) $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

examples: .venv/installed
	$(BIN)/python -m core.runs.examples

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || (rm -f $@; exit 1)

.venv/installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@$(call install,.)
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@$(call install,'.[dev]')
	@touch $@ .venv/installed
