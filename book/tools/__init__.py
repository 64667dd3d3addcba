"""The jobs of `run.py` (`book`, `figure`, `bench`, `replay`), and Sphinx extensions (`pages`, `sources`, `toys`)."""
