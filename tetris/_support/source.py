"""The package's own source as it was at import: both caches, of kernels and of results, are keyed by it."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
SOURCES = dict(sorted((file.relative_to(ROOT).as_posix(), file.read_bytes()) for file in ROOT.rglob("*.py")))
