"""The jobs of `run.py` (`book`, `figure`, `bench`, `replay`), and the Sphinx extensions."""
