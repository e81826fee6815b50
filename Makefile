# `make demo` and `make test` each set up what they need in .venv.
PYTHON ?= python3
BIN := .venv/bin
PACKAGES := inputs dispatch economics sizing reports hysize

.PHONY: demo test lint docs messages clean

demo: .venv/has-hysize
	$(BIN)/hysize demo

test: .venv/has-tools
	$(BIN)/python -m pytest -n 2

lint: .venv/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/has-hysize
	$(BIN)/python -m inputs.schema.reference docs/study.md

messages: .venv/has-tools
	$(BIN)/python -m reports.locale.extract

clean:
	rm -rf .venv build dist .*_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hysize needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-hysize: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q $(PACKAGES)
	touch $@

.venv/has-tools: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q $(PACKAGES)
	touch $@ .venv/has-hysize
