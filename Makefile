PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
BIN = $(VENV)/bin
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n $(JOBS) --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-all test-lowest test-wheel lint benchmark

demo: $(VENV)/installed
	$(BIN)/dem run slab_impact --force
	@echo "Look at slab_impact_results/cracks.png"

test: $(VENV)/installed
	$(PYTEST) -m "not long"

test-all: $(VENV)/installed
	$(PYTEST)

test-lowest: $(VENV)/installed
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct -e ".[dev]"
	$(subst $(BIN),build/lowest/bin,$(PYTEST)) -m "not long"

test-wheel: $(VENV)/installed
	.ci/wheel $(abspath $(BIN))

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/installed
	@$(BIN)/python -m pip install --quiet -e ".[benchmark]" >&2
	@$(BIN)/python benchmarks/main.py $(CASES)

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@
