PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder

.PHONY: run test pytest browser check lint site docs env slurm benchmark calibration schema bless

run: env
	$(BIN)/snakemake --cores $(CORES) $(if $(CONFIG),--configfile "$(CONFIG)")

# The linters keep only one core busy, so they run beside the tests.
test: env
	$(MAKE) --jobs 2 lint pytest

pytest: env browser
	$(PYTEST)

# The report page is tested in Chromium: the system's, Debian's, or else Playwright's own copy.
browser: env
	@command -v chromium >/dev/null || command -v chromium-browser >/dev/null || \
	if [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; \
	then apt-get update -qq && apt-get install -qq --no-install-recommends chromium >/dev/null; \
	else $(BIN)/playwright install --only-shell chromium; fi

check: lint
	$(PYTEST) -m "not workflow and not simulation"

lint: env
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

site: env
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir manual . build/site
	@echo "The manual is build/site/index.html"

docs: env
	$(BIN)/python manual/as_notebook.py
	$(BIN)/python manual/draw.py
	$(BIN)/python benchmarks/total_flux.py
	$(MAKE) site

env: $(READY)

$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
	"nessflow needs Python 3.11 or newer. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --requirement envs/requirements.txt
	@# pip would compile on one core. Without bytecode, jobs start slowly where none may be written.
	$(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib src || true
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

slurm: env
	$(BIN)/pip install --quiet --requirement envs/slurm.txt

benchmark: env
	$(BIN)/pip install --quiet --editable ".[benchmark]"
	$(BIN)/python benchmarks/against_lammps.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/time_to_answer.py
	$(BIN)/python benchmarks/simulator_profile.py
	$(BIN)/python benchmarks/simulator.py
	$(BIN)/python benchmarks/threads.py
	$(BIN)/python benchmarks/observables.py
	$(BIN)/python benchmarks/chains.py
	$(BIN)/python benchmarks/particles.py
	$(BIN)/python benchmarks/mean_force.py
	$(BIN)/python benchmarks/variance_reduction.py
	$(BIN)/python benchmarks/argon.py
	$(BIN)/python benchmarks/lammps_scripts.py
	$(BIN)/python benchmarks/rings.py
	$(BIN)/python benchmarks/trajectories.py

calibration: env
	$(BIN)/pip install --quiet "stacie>=1.3"
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/calibration.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/green_kubo.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/heat_statistics.py
	$(BIN)/python benchmarks/time_step.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/target_error.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/observable_errors.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/plateaus.py
	$(BIN)/python benchmarks/direct_runs.py build/direct_runs

bless: env
	PYTHONPATH=src:tests/support $(BIN)/python tests/bless.py

schema: env
	$(BIN)/python -m nessflow.config.schema > config/schema.json
