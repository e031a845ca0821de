PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
FLOORS ?= .floors

.PHONY: demo unit test lint links pins floors

demo: .venv/installed
	$(BIN)/solarlake demo

unit: .venv/installed
	$(BIN)/pytest tests/unit

test: .venv/installed
	$(BIN)/pytest -n 2 --durations 5

lint: .venv/installed node_modules/installed links
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd .links && ../$(BIN)/mypy --config-file ../pyproject.toml
	cd .links && ../$(BIN)/lint-imports --no-logo ../pyproject.toml
	node_modules/.bin/eslint --max-warnings 0 dashboards/static

# The package as it is installed, made of links, for mypy, import-linter and editors.
links:
	@mkdir -p .links/solarlake && rm -rf .links/solarlake/*
	@cd .links/solarlake && ln -s ../../solarlake/* ../../assets ../../dashboards ../../quality ../../sql ../../warehouse .

# Choose the newest versions that pyproject.toml allows.
pins: .venv/installed
	$(BIN)/uv pip compile --quiet --upgrade --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate pyproject.toml -o constraints.txt

# Run the demo and the tests on the oldest versions that pyproject.toml allows. TESTS=tests/unit runs fewer.
floors: .venv/installed
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(FLOORS)
	$(BIN)/uv pip compile --quiet --python $(FLOORS) --resolution lowest-direct --extra dask --extra terrain \
		pyproject.toml -o $(FLOORS)/versions.txt
	$(BIN)/uv pip install --quiet --python $(FLOORS) -c $(FLOORS)/versions.txt -e '.[dev]'
	$(FLOORS)/bin/solarlake demo --home $(FLOORS)/home
	$(FLOORS)/bin/pytest $(TESTS)

node_modules/installed: package.json
	npm install --no-package-lock --ignore-scripts --no-audit --no-fund --loglevel error
	touch $@

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt -e '.[dev]'
	$(BIN)/python -m compileall -q solarlake assets dashboards quality warehouse
	touch $@
