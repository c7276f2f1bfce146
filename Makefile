PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test campaign bench lint clean

demo: .venv/.product
	mkdir -p build
	$(BIN)/lathe simulate examples/knob.ngc --stock 25x60 --tools examples/tools.tbl --report build/knob.html

# The tests start dozens of interpreters: each would compile the sources again, and spin up BLAS.
unexport PYTHONDONTWRITEBYTECODE
quick test campaign: export OPENBLAS_NUM_THREADS = 1

quick: .venv/.dev
	$(BIN)/python -m pytest -q -n auto --dist worksteal -m quick

# The real-time tests often wait, but must not wait for a core.
test: .venv/.dev
	$(BIN)/python -m pytest -q -n auto --dist worksteal -m "not real_time"
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m real_time

RUNS ?= 5000
SEED ?= 0
campaign: .venv/.dev
	$(BIN)/python -m tests.campaign --runs $(RUNS) --seed $(SEED) $(WITHOUT:%=--without %)

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(SECTIONS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf .venv build

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[dev]'
	touch $@ .venv/.product

.venv/.bench: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[bench]'
	touch $@ .venv/.product

.PHONY: pictures
pictures: .venv/.pictures
	$(BIN)/python -m docs.pictures

.venv/.pictures: .venv/.dev
	$(BIN)/pip install -q 'pillow>=10'
	touch $@
