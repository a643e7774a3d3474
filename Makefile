PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint format docs pictures bench leaderboard weights

demo: $(VENV)/.installed
	$(BIN)/eegjax sweep --config=configs/sweeps/demo.py --workdir=runs/demo

test: $(VENV)/.installed-test
	$(BIN)/pytest --numprocesses=2 --dist=loadgroup

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.installed-lint
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

docs: $(VENV)/.installed-docs
	$(BIN)/mkdocs build

pictures: $(VENV)/.installed
	$(BIN)/python docs/scripts/pictures.py

bench: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/train_step.py --bfloat16 --json
	$(BIN)/python benchmarks/epoch.py
	$(BIN)/python benchmarks/feed.py --json
	$(BIN)/python benchmarks/features.py
	$(BIN)/python benchmarks/corpus_size.py
	$(BIN)/python benchmarks/predict_memory.py
	$(BIN)/python benchmarks/predict_start.py

leaderboard: $(VENV)/.installed
	$(BIN)/python benchmarks/leaderboard.py

weights: $(VENV)/.installed
	$(BIN)/python benchmarks/scalp_weights.py

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("eegjax needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
