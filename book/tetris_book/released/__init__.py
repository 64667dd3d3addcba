"""What only the notebooks of release 1.0 import. It is kept so that they still run, and the book uses none of it."""
