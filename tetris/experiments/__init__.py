"""Section VII: draw instances from a setup, sweep algorithms over them, and summarise the results.

A `sweep` goes through `grids`, which makes its points, `cache`, which may know their results, and `workers`, which say
where `trials` works out the rest.
"""
