format: jb-book
root: index
parts:
  - caption: The ideas
    chapters:
      - file: notebooks/primer
      - file: notebooks/model
      - file: notebooks/recurrence
      - file: notebooks/flto
      - file: notebooks/fnpr
  - caption: The figures
    chapters:
      - file: notebooks/baselines
      - file: notebooks/fig07
      - file: notebooks/fig08
      - file: notebooks/fig09
      - file: notebooks/fig10
      - file: notebooks/fig11
      - file: notebooks/fig12
      - file: notebooks/fig13
  - caption: The verdict
    chapters:
      - file: notebooks/margins
      - file: notebooks/long_slots
      - file: notebooks/scoreboard
  - caption: Beyond the paper
    chapters:
      - file: notebooks/optimum
      - file: notebooks/chance
      - file: notebooks/purification
      - file: notebooks/replay
  - caption: Your own work
    chapters:
      - file: notebooks/network
      - file: notebooks/scheduler
      - file: sweeps
  - caption: Reference
    chapters:
      - file: glossary
      - file: conventions
      - file: cli
      - file: formats
      - file: api
      - file: notebooks/performance
      - file: contributing
      - file: bibliography
