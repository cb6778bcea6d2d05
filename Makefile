# Each target makes its own environment on first use.
PYTHON ?= python3

.PHONY: demo test lint benchmark

demo: .venv/installed
	.venv/bin/lmap demo demo --overwrite

test: .venv-dev/installed
	.venv-dev/bin/python -m pytest -q -n auto

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy

benchmark: .venv-dev/installed
	.venv-dev/bin/python -m pip install -q -e ".[benchmark]"
	.venv-dev/bin/python benchmarks/mapping.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install -q -e .
	touch $@

.venv-dev/installed: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/python -m pip install -q -e ".[test,lint]"
	touch $@
