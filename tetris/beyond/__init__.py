"""Our own schedulers and routing, which are not in the paper. The rest of the library reaches them by `names`."""
