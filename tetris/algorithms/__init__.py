"""The schedulers, made fast: one module each, all called as ``algorithm(instance, options)``. See `tetris.solve`."""
