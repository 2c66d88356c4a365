PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint

run: .venv/has-app
	$(BIN)/tscp $(ARGS)

# One thread for each worker: numerical libraries slow each other down when they share cores.
test: .venv/has-tools
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup $(ARGS)

lint: .venv/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-app: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -e .
	touch $@

.venv/has-tools: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -e ".[cluster,dev]"
	touch $@ .venv/has-app
