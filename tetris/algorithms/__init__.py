"""The paper's schedulers and its bound, made fast. Each is called as its twin in `paper` is. See `tetris.solve`."""
