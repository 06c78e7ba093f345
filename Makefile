PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := $(shell find geometry analytical fem comparison pipeline -type d ! -name __pycache__)
LIBRARIES := libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libgomp1 libosmesa6

.PHONY: verify test lint docs results studies benchmark

# This writes to scaleplate-results/verify, which git ignores.
verify: $(VENV)/ready
	$(BIN)/scaleplate verify

# One BLAS thread each, because the tests run in parallel.
test: $(VENV)/ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p scaleplate

docs: $(VENV)/ready
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

# Everything in results/. It takes hours, and needs CalculiX.
results: studies
	$(BIN)/scaleplate verify --out results/paper
	$(BIN)/scaleplate figures --out results/figures
	$(BIN)/scaleplate three-point --out results/three-point
	$(BIN)/scaleplate three-point examples/rig.toml --out results/rig
	$(BIN)/scaleplate three-point examples/printed.toml --out results/printed
	$(BIN)/scaleplate calibrate --model cell --out results/calibration/cell
	$(BIN)/scaleplate calibrate --model plate --out results/calibration/plate

# The random designs would resume from an old log, and so report on old code.
studies: $(VENV)/ready
	$(BIN)/python benchmarks/plate_length.py results/plate-length
	$(BIN)/python benchmarks/directions.py results/directions
	$(BIN)/python benchmarks/calculix.py results/calculix
	rm -f build/random-designs.jsonl
	$(BIN)/python benchmarks/random_designs.py --seed 60000 --out results/random-designs/summary.json
	$(BIN)/python benchmarks/random_friction.py --seed 1000 --out results/random-friction

benchmark: $(VENV)/ready
	$(BIN)/python benchmarks/run.py --out build/speed

# A strict editable install links each file, so it is redone when a source folder gains one.
# Gmsh's system libraries are installed only for root; anyone else is told which they are.
$(VENV)/ready: pyproject.toml setup.py $(SOURCES)
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e ".[dev,docs]" --config-settings editable_mode=strict
	@if ! $(BIN)/python -c "import gmsh" 2>/dev/null; then \
		if [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
			apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $(LIBRARIES); \
		else \
			echo "Gmsh needs system libraries. On Debian or Ubuntu: sudo apt-get install $(LIBRARIES)"; \
			exit 1; \
		fi; \
	fi
	touch $@
