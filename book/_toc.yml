format: jb-book
root: index
parts:
  - caption: The ideas
    chapters:
      - file: notebooks/primer
      - file: notebooks/model
      - file: notebooks/hardness
      - file: notebooks/recurrence
      - file: notebooks/flto
      - file: notebooks/fnpr
      - file: notebooks/baselines
      - file: related
  - caption: The figures
    chapters:
      - file: experiments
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
      - file: notebooks/long_slots
      - file: notebooks/margins
  - caption: Beyond the paper
    chapters:
      - file: notebooks/optimum
      - file: notebooks/hard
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
      - file: conventions
      - file: cli
      - file: formats
      - file: api
      - file: equations
      - file: notebooks/performance
      - file: contributing
      - file: bibliography
