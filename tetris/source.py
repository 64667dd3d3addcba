"""The package's own source as it was at import: both caches, of kernels and of results, are keyed by it."""

from pathlib import Path

_ROOT = Path(__file__).parent
SOURCES = dict(sorted((file.relative_to(_ROOT).as_posix(), file.read_bytes()) for file in _ROOT.rglob("*.py")))
