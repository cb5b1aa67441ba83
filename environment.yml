# For conda and Binder. The versions come from the lock file that `make` uses. It also pins a
# Notebook that matches its JupyterLab, to replace the one that Binder brings.
name: kpcore
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - make
  - pip:
      - -r requirements.lock
      - -e .
