# Each target sets up what it needs, in VENV. It takes Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
PYTEST_ARGS ?=

BIN := $(VENV)/bin

# The samplers and the test workers use every core already.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
export MKL_NUM_THREADS := 1

# uv is much quicker, but only pip reads pip's settings, such as a private index.
install = $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable '$(1)' \
	|| $(BIN)/python -m pip install --quiet --editable '$(1)'

.PHONY: demo test lint docs notebooks

demo: $(VENV)/.installed
	$(BIN)/python benchmarks/demo.py

test: $(VENV)/.installed-dev
	$(BIN)/python .ci/warm_cache.py
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(PYTEST_ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	PYTHONPATH=.typing $(BIN)/lint-imports

# Starting afresh repeats every warning, and leaves no page for a name that has gone.
docs: $(VENV)/.installed-dev
	rm -rf build/site docs/_generated
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . build/site
	@echo "Open build/site/index.html"

# Compiling first keeps its notice out of the outputs.
notebooks: $(VENV)/.installed-dev
	$(BIN)/python .ci/warm_cache.py
	$(BIN)/python notebooks/rerun.py

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "monobayes needs Python 3.11 or later: set PYTHON, as in make demo PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet uv

$(VENV)/.installed: pyproject.toml | $(BIN)/uv
	$(call install,.)
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/uv
	$(call install,.[dev])
	@touch $@ $(VENV)/.installed
