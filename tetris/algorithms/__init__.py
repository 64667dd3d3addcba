"""The paper's schedulers made fast, one module each, with its bound and our own `certified`."""
