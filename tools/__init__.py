"""What `run.py` runs inside the project's environment."""
