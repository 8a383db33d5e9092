PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: demo test lint bench

demo: $(VENV)/.installed
	$(BIN)/orbitproblems study demo --out results/demo --overwrite

test: $(VENV)/.installed
	$(BIN)/python -m pytest -n auto --dist worksteal -rfEs

# mypy needs the three folders laid out as they are in a wheel.
lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && \
	cp -r orbitproblems pyproject.toml "$$tree" && cp -r adapters studies "$$tree/orbitproblems" && \
	cd "$$tree" && $(BIN)/mypy --cache-dir "$(CURDIR)/.mypy_cache" -p orbitproblems

bench: $(VENV)/.installed
	$(BIN)/python tests/benchmarks/run.py $(ONLY)

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@
