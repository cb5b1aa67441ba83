PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
KPCORE := $(BIN)/python -m kpcore
PYTEST := $(BIN)/python -m pytest
EXTRAS := start_here claims ring_sign filter directional_ring cavity own_barriers

# PARAMS and OUT reach kpcore through the environment, so that neither make nor the shell reads them.
unexport PARAMS OUT
export KPCORE_PARAMS := $(value PARAMS)
export KPCORE_OUT := $(value OUT)
export PYTHONPATH := $(CURDIR)
FIGURES = $(KPCORE) figures --params="$$KPCORE_PARAMS" $${KPCORE_OUT:+--out="$$KPCORE_OUT"}

GIVEN := $(foreach name,$(.VARIABLES),$(if $(filter command,$(origin $(name))),$(name)))
LOWER_CASE := $(addsuffix %,a b c d e f g h i j k l m n o p q r s t u v w x y z)
STRAY := $(filter-out PARAMS %_proxy,$(filter PARAM% $(LOWER_CASE),$(GIVEN)))
$(if $(STRAY),$(error $(STRAY) would be ignored; parameters go in PARAMS="name=value name=value"))

.PHONY: all help test test-notebooks test-browser test-install lint lab site bench lock clean $(EXTRAS) FORCE

all: $(READY)
	@$(FIGURES)

help:
	@echo 'make               rebuild what is stale in figures/'
	@echo 'make fig07         one figure; also: $(EXTRAS)'
	@echo 'make fig18 PARAMS="n_barriers=50 k1=0.3pi"'
	@echo '                   your own parameters, into custom/ or OUT=DIR'
	@echo 'make lab           open the tour in JupyterLab'
	@echo 'make site          static HTML in site/'
	@echo 'make test          unit tests, nbval, and the numbers against the committed ones'
	@echo 'make test-browser  JupyterLab and the site in Chromium'
	@echo 'make test-install  the package from a wheel and from a git URL'
	@echo 'make lint          ruff and mypy'
	@echo 'make bench         speed, as ratios to baselines; PARTS=solvers runs one part'
	@echo 'make lock          rewrite requirements.lock (needs uv)'
	@echo 'make clean         forget what is up to date; keeps figures/, custom/ and .venv'

fig%: $(READY) FORCE
	@$(FIGURES) $(if $(filter figures,$@),,$@)

$(EXTRAS): $(READY)
	@$(FIGURES) $@

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "kpcore needs Python 3.11 or newer: make PYTHON=python3.12")'
	@echo 'Installing into .venv; this takes a minute or two, once.'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	$(KPCORE) compile
	@touch $@

test test-notebooks: export OPENBLAS_NUM_THREADS := 1
test: $(READY)
	$(PYTEST) -q -n 2
	@$(MAKE) --no-print-directory test-notebooks

test-notebooks: $(READY)
	rm -rf .build/regenerated
	KPCORE_OUTPUT="$$PWD/.build/regenerated" $(PYTEST) -q -n 2 --dist loadscope -p no:warnings --nbval --nbval-current-env figures
	$(PYTEST) -q -m regenerated

test-browser: $(READY)
	$(PYTEST) -q -m browser

test-install: $(READY)
	$(PYTEST) -q -m install

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(READY)
	$(KPCORE) compile
	PATH="$$PWD/$(BIN):$$PATH" $(BIN)/jupyter lab --LabApp.default_url=/lab/tree/figures/start_here/start_here.ipynb

site: $(READY)
	@$(KPCORE) site

bench: $(READY)
	$(BIN)/python -m pip install --quiet -c requirements.lock -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(PARTS)

lock:
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate pyproject.toml -o requirements.lock

clean:
	rm -rf .build figures/.build site dist .pytest_cache .mypy_cache .ruff_cache
	find kpcore tests benchmarks -name __pycache__ -prune -exec rm -rf {} +
