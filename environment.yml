# In a clone: `conda env create -f environment.yml`, `conda activate kpcore`, and then `make`.
# The list follows pyproject.toml, as tests/tools/test_lock.py checks.
name: kpcore
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - make
  # The figures
  - numpy>=2.0
  - scipy>=1.15
  - numba>=0.61
  - tqdm>=4.66
  - matplotlib-base>=3.10.7
  - papermill>=2.6
  - nbformat>=5.10.3
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - pyyaml>=6.0
  - pillow>=10.0
  - ipython>=8.20
  - jupyter_client>=8.6
  - jupyter_core>=5.7
  - traitlets>=5.14
  - filelock>=4.1
  - cloudpickle>=3.0
  # make lab, make knobs
  - jupyterlab>=4.2
  - voila>=0.5.8
  - jupyter_server>=2.13
  - tornado>=6.2
  # make test
  - pytest>=8
  - pytest-xdist
  - nbval>=0.11
  - packaging
  - psutil>=7.0
  - mpmath
  - tmm
  - scikit-fem
  - pandas
  - distributed>=2024.8
  # kpcore itself, linked to this clone
  - pip
  - pip:
      - -e .
