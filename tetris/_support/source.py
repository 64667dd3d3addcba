"""The package's own source as it was at import: both caches, of kernels and of results, are keyed by it."""

from pathlib import Path

ROOT = Path(__file__).parent.parent


def read_sources() -> dict[str, bytes]:
    """The files that can be imported, by their paths. An editor's copies and locks cannot."""
    names = sorted(file.relative_to(ROOT).as_posix() for file in ROOT.rglob("*.py"))
    return {name: (ROOT / name).read_bytes() for name in names if name[:-3].replace("/", "_").isidentifier()}


SOURCES = read_sources()
