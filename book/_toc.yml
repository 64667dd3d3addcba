format: jb-book
root: index
parts:
  - caption: The ideas
    chapters:
      - file: notebooks/model
      - file: notebooks/hardness
      - file: notebooks/fnpr
      - file: notebooks/flto
      - file: notebooks/baselines
  - caption: The figures
    chapters:
      - file: notebooks/fig07
      - file: notebooks/fig08
      - file: notebooks/fig09
      - file: notebooks/fig10
      - file: notebooks/fig11
      - file: notebooks/fig12
      - file: notebooks/fig13
  - caption: The verdict
    chapters:
      - file: notebooks/scoreboard
      - file: notebooks/margins
      - file: conventions
  - caption: Beyond the paper
    chapters:
      - file: notebooks/optimum
      - file: notebooks/paths
      - file: notebooks/chance
  - caption: Your own work
    chapters:
      - file: notebooks/network
      - file: notebooks/scheduler
      - file: sweeps
  - caption: Reference
    chapters:
      - file: cli
      - file: formats
      - file: api
      - file: equations
      - file: notebooks/performance
      - file: contributing
