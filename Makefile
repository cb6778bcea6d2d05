# Each target makes its own environment on first use.
PYTHON ?= python3

.PHONY: demo test lint docs benchmark

demo: .venv/installed
	.venv/bin/lmap demo demo --overwrite

test: .venv-dev/installed
	.venv-dev/bin/python -m pytest -q -n auto

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy
	.venv-dev/bin/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	.venv-dev/bin/check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff

# -E reads everything again, so that an earlier build cannot hide a warning.
docs: .venv-dev/installed
	.venv-dev/bin/python -m sphinx -q -E -W --keep-going -c docs . build/docs
	@echo "Open build/docs/index.html"

benchmark: .venv-dev/installed
	.venv-dev/bin/python -m pip install -q -e ".[benchmark]"
	.venv-dev/bin/python benchmarks/mapping.py

# pip does not compile an editable install, and Python may be set not to do it later.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install -q -e .
	.venv/bin/python -m compileall -q lmap
	touch $@

.venv-dev/installed: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/python -m pip install -q -e ".[test,lint,docs]"
	.venv-dev/bin/python -m compileall -q lmap
	touch $@
