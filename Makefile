# Each target sets up its own environment in .venv, so Python and make are all that is needed.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs bench

demo: .venv/.has-core
	mkdir -p out
	$(BIN)/gridkit resample data/heat_sink.vtu --spacing 0.5 --field temperature \
		-o out/heat_sink.vti --screenshot out/heat_sink.png
	@echo "The picture is out/heat_sink.png"

test: .venv/.has-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.has-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict --quiet

# ROWS picks rows by name, as in: make bench ROWS='tetra-*'
bench: .venv/.has-bench
	set -f; $(BIN)/python -m benchmarks.run $(ROWS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One peer at a time, so that one that cannot be installed only shows as missing.
PEERS := import tomllib; \
	print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["bench"])
.venv/.has-bench: .venv/.has-core
	for peer in $$($(BIN)/python -c '$(PEERS)'); do $(BIN)/python -m pip install -q $$peer || true; done
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.$(if $(filter core,$*),,[$*])'
	touch $@
