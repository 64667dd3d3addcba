# Python from conda, and through pip the project's pins and a JupyterLab that agrees with them. Binder reads this too.
name: tetris
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
      - jupyterlab>=4,<5
