# Needs only Python 3.11 to 3.14 and make. uv is fetched into .uv/ if it is not on the PATH.
PYTHON ?= python3
UV ?= $(or $(shell command -v uv),.uv/bin/uv)
BIN := .venv/bin
SYNC := $(UV) sync --frozen --inexact --compile-bytecode --quiet
COMPILE := $(BIN)/python -m compileall -q zehmodel flows
BENCH_DATA := $(if $(FOLDER),--folder "$(FOLDER)") $(if $(TIMEZONE),--timezone "$(TIMEZONE)")

.PHONY: demo install test lint docs bench bench-scale dev

demo: install
	$(BIN)/zeh demo demo

install: $(filter .uv/%,$(UV))
	@echo "Setting up .venv (about a minute the first time)"
	@$(SYNC) --no-dev
	@$(COMPILE)

dev: $(filter .uv/%,$(UV))
	@$(SYNC) --all-extras
	@$(COMPILE)

test: dev
	$(BIN)/pytest -n 2 --dist loadfile

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: dev
	$(BIN)/python docs/generate.py

bench: install
	@$(SYNC) --no-dev --group bench
	$(BIN)/python -m benchmarks.engines $(BENCH_DATA)
	$(BIN)/python -m benchmarks.commands $(BENCH_DATA)
	$(BIN)/python -m benchmarks.horizon $(BENCH_DATA)

bench-scale: install
	@$(SYNC) --no-dev --group bench
	$(BIN)/python -m benchmarks.scale

.uv/bin/uv:
	$(PYTHON) -m venv .uv
	.uv/bin/python -m pip install --quiet uv
