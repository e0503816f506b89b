PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# The tested versions come first. A Python newer than they are gets the newest that it can run.
install = echo "Installing into .venv (a few minutes, once)" \
	&& ($(PIP) --only-binary :all: --constraint constraints.txt --editable $(1) \
	|| (echo "The tested versions don't install here; trying the newest" && $(PIP) --editable $(1)))

.PHONY: run test lint examples

run: .venv/installed
	$(BIN)/fishadvice serve --open $(ARGS)

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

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
