"""What the notebooks show: sentences, tables, and the pictures that only the book draws."""
