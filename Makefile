PYTHON ?= python3
BIN := .venv/bin
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno
# One thread for each worker: numerical libraries slow each other down when they share cores.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup

IS_RECENT := import sys; sys.exit(sys.version_info < (3, 11))

.PHONY: run test test-all quick lint FORCE

run: .venv/has-app
	$(BIN)/tscp $(ARGS)

test: .venv/has-tools
	$(PYTEST) -m "not thorough" $(ARGS)

test-all: .venv/has-tools
	$(PYTEST) $(ARGS)

quick: .venv/has-tools
	$(PYTEST) -m "not slow and not thorough" --ignore tests/browser --ignore tests/released $(ARGS)

lint: .venv/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(DENO) lint pages
	$(DENO) fmt --check --line-width 100 pages

# Runs every time, but touches its stamp only when it has made a new environment.
.venv/is-recent: FORCE
	@$(BIN)/python -c '$(IS_RECENT)' 2>/dev/null && test -x $(BIN)/pip || { \
		$(PYTHON) -c '$(IS_RECENT)' || { \
			echo "$(PYTHON) is older than 3.11. Name a newer one: make PYTHON=python3.12"; exit 1; }; \
		$(PYTHON) -m venv --clear .venv; }
	@test -e $@ || touch $@

.venv/has-app: requirements.txt pyproject.toml .venv/is-recent
	$(BIN)/pip install -e .
	touch $@

.venv/has-tools: requirements.txt pyproject.toml .venv/is-recent
	$(BIN)/pip install -e ".[cluster,dev]"
	$(BIN)/pip install --no-deps statsforecast
	touch $@ .venv/has-app
