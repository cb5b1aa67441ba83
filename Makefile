# A user's words reach kpcore through the environment, so that neither make nor the shell runs them.
# This must come first: from version 4.4, make expands what it exports for any $(shell ...).
unexport PARAMS OUT SWEEP NOTEBOOK NAME FIGURE LAB TALK
export KPCORE_PARAMS := $(value PARAMS)
export KPCORE_OUT := $(value OUT)
export KPCORE_SWEEP := $(value SWEEP)
export KPCORE_NOTEBOOK := $(value NOTEBOOK)
export KPCORE_LAB := $(value LAB)
# Some systems keep the computer's name in NAME.
export KPCORE_NAME := $(if $(filter command,$(origin NAME)),$(value NAME))
export KPCORE_FIGURE := $(if $(filter command,$(origin FIGURE)),$(value FIGURE))
# On two lines for make 3.81, which macOS has.
override PYTHONPATH := $(CURDIR)$(if $(value PYTHONPATH),:$(value PYTHONPATH))
export PYTHONPATH
# .venv is installed without byte code, so Python must be able to keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

# Once .venv exists, its own Python is the default.
PYTHON ?= $(if $(realpath .venv/bin/python),.venv/bin/python,python3)
BIN := .venv/bin
# Each target names the part of the lock that it needs. READY= installs nothing, and runs PYTHON.
READY := install-figures
NEEDS = $(if $(READY),install-$(1))
# The environment of environment.yml, while it is active, takes the place of .venv.
# We know it by what it holds: kpcore, and a package that few others have.
IN_CONDA := $(shell test -f "$$CONDA_PREFIX/bin/kpcore" && ls "$$CONDA_PREFIX/conda-meta" 2>&1 | grep ^nbval-)
ifneq ($(IN_CONDA),)
BIN := $$CONDA_PREFIX/bin
READY :=
endif
RUN := $(if $(READY)$(filter-out .venv/bin,$(BIN)),"$(BIN)/python",$(PYTHON))
KPCORE := $(RUN) -m kpcore
PYTEST := $(RUN) -m pytest
# The [name] lines in the list of figures. Those that start with fig have a rule of their own.
LISTED := $(shell sed -nE 's/^\[([[:alpha:]][[:alnum:]_-]*)\].*/\1/p' notebooks/figures.toml)
NAMED := $(filter-out fig%,$(LISTED))

OPTIONS = --params="$$KPCORE_PARAMS" $${KPCORE_OUT:+--out="$$KPCORE_OUT"}
FIGURES = figures $(OPTIONS) $(CHOSEN) $(if $(filter-out no false off 0,$(value TALK)),--talk)
CHOSEN = $${KPCORE_FIGURE:+"$$KPCORE_FIGURE"} $${KPCORE_NOTEBOOK:+"$$KPCORE_NOTEBOOK"}

GIVEN := $(foreach name,$(.VARIABLES),$(if $(filter command,$(origin $(name))),$(name)))
LOWER_CASE := $(addsuffix %,a b c d e f g h i j k l m n o p q r s t u v w x y z)
STRAY := $(filter-out PARAMS %_proxy,$(filter PARAM% $(LOWER_CASE),$(GIVEN)))
$(if $(STRAY),$(error $(STRAY) would be ignored; parameters go in PARAMS="name=value name=value"))

.PHONY: all help new sweep test test-notebooks test-guards test-browser test-install lint lab \
	knobs site bench lock clean $(NAMED) FORCE

all: $(READY)
	@$(KPCORE) $(FIGURES)

help:
	@echo 'make               recompute what is stale, and compare with the committed numbers'
	@echo 'make fig07         one figure; also: $(NAMED)'
	@echo 'make fig18 PARAMS="n_barriers=50 k1=0.3pi"'
	@echo '                   your own parameters, into custom/ or OUT=DIR'
	@echo 'make fig19 TALK=yes'
	@echo '                   for slides: large type, also as SVG, into custom/'
	@echo 'make new NAME=my_study'
	@echo '                   a short notebook to start from, as lab/my_study.ipynb'
	@echo 'make NOTEBOOK=lab/my_study.ipynb'
	@echo '                   run a notebook of your own; also takes PARAMS and OUT'
	@echo 'make sweep SWEEP="18 sigma_u 0.5 1 1.5"'
	@echo '                   one figure for several values; also takes PARAMS, OUT and NOTEBOOK'
	@echo 'make knobs         sliders and a picture, with no code; also takes FIGURE=19 or NOTEBOOK'
	@echo 'make lab           your working copies in lab/, in JupyterLab; as root, LAB=--allow-root'
	@echo 'make site          the book in site/; SLIDERS=no leaves out the sliders'
	@echo 'make test          unit tests, nbval, and the numbers against the committed ones'
	@echo 'make test-guards   the slow tests, which edit or break a copy of the project'
	@echo 'make test-browser  JupyterLab and the site in Chromium'
	@echo 'make test-install  the installer, and the package from a wheel and from a git URL'
	@echo 'make lint          ruff and mypy'
	@echo 'make bench         speed, as ratios to baselines; PARTS=solvers runs one part'
	@echo 'make lock          rewrite requirements.lock from pyproject.toml'
	@echo 'make clean         forget what is up to date; keeps figures/, custom/, lab/ and .venv'

# With -S the installer starts whatever .venv holds.
install-%: FORCE
	@PYTHONPATH= $(PYTHON) -S tools/install.py $*

fig%: $(READY) FORCE
	@$(KPCORE) $(FIGURES) $(if $(filter figures,$@),,$@)

$(NAMED): $(READY)
	@$(KPCORE) $(FIGURES) $@

new: $(READY)
	$(if $(KPCORE_NAME),,$(error name the notebook: make new NAME=my_study))
	@$(KPCORE) new "$$KPCORE_NAME"

sweep: $(READY)
	$(if $(value SWEEP),,$(error say what to sweep: make sweep SWEEP="18 sigma_u 0.5 1 1.5"))
	@set -f; $(KPCORE) sweep $(CHOSEN) $$KPCORE_SWEEP $(OPTIONS)

knobs: $(call NEEDS,knobs)
	@$(KPCORE) knobs $(CHOSEN)

lab: $(call NEEDS,lab)
	@set -f; $(KPCORE) lab $$KPCORE_LAB

site: $(call NEEDS,site)
	@$(KPCORE) site $(if $(filter no false off 0,$(SLIDERS)),--no-sliders)

test test-notebooks test-guards: export OPENBLAS_NUM_THREADS := 1
test: $(call NEEDS,test)
	@$(KPCORE) compile
	$(PYTEST) -q -n 2 --dist worksteal $(if $(IN_CONDA),--ignore=tests/companion/site)
	@$(MAKE) --no-print-directory test-notebooks

test-notebooks: export PYTHONSTARTUP := $(CURDIR)/kpcore/companion/_garbage.py
test-notebooks: $(call NEEDS,test)
	rm -rf .build/regenerated
	KPCORE_OUTPUT="$$PWD/.build/regenerated" $(PYTEST) -q -n 2 --dist loadscope -p no:warnings \
		--nbval --nbval-current-env figures/*/*.ipynb
	$(PYTEST) -q -rfEs -m regenerated tests/notebooks/test_regenerated.py

test-guards: $(call NEEDS,test)
	$(PYTEST) -q -n 2 --dist worksteal -m guards

test-browser: $(call NEEDS,browser)
	$(PYTEST) -q -m browser

test-install: $(call NEEDS,test)
	$(PYTEST) -q -m install

lint: $(call NEEDS,lint)
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy

bench: $(call NEEDS,test) $(call NEEDS,bench)
	$(RUN) -m benchmarks $(PARTS)

ifneq ($(IN_CONDA),)
site test-guards test-browser test-install lint bench lock: outside-conda
outside-conda:
	$(error environment.yml lacks the tools for this; run `conda deactivate`, and make uses .venv)
endif

lock:
	$(PYTHON) tools/lock.py

clean:
	rm -rf .build figures/.build .pytest_cache .mypy_cache .ruff_cache
	find kpcore tests benchmarks tools -name __pycache__ -prune -exec rm -rf {} +
