PYTHON ?= python3
BIN := .venv/bin
LOWEST := $(CURDIR)/.venv/lowest

.PHONY: run test test-lowest check bench requirements

run: .venv/runs
	$(BIN)/contagion serve $(ARGS)

test: .venv/tests
	PATH="$(CURDIR)/$(BIN):$$PATH" scripts/install-test-programs
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

# The tests again, in an environment of their own, at the lowest version that pyproject.toml allows of each dependency.
test-lowest: .venv/tests
	$(BIN)/uv venv -q --clear --python $(BIN)/python "$(LOWEST)"
	$(BIN)/uv pip compile -q --python "$(LOWEST)" --resolution lowest-direct \
		--extra cluster --extra parquet --extra redis pyproject.toml -o "$(LOWEST)/pins.txt"
	$(BIN)/uv pip install -q --python "$(LOWEST)" -r "$(LOWEST)/pins.txt" -e ".[dev]"
	PATH="$(LOWEST)/bin:$$PATH" scripts/install-test-programs
	"$(LOWEST)/bin/pytest" -n 2 --dist loadfile $(ARGS)

check: .venv/tests
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint -q assets
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno check -q assets

bench: .venv/tests
	$(BIN)/python -m benchmarks $(ARGS)

# Pins what pyproject.toml allows, for every platform. ARGS=--upgrade moves the pins.
requirements: .venv/tests
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate $(ARGS) \
		--extra redis pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate $(ARGS) \
		--extra dev --constraint requirements.txt pyproject.toml -o requirements-dev.txt

.venv/runs: requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -r requirements.txt -e .
	$(BIN)/python -m compileall -q contagion
	touch $@

.venv/tests: requirements-dev.txt .venv/runs
	$(BIN)/python -m pip install -q -r requirements-dev.txt
	touch $@
