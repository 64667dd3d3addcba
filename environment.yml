# Python from conda, and the project's pins through pip.
name: tetris
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
