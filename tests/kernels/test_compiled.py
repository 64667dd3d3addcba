import pytest

from tests.support import python

SCRIPT = """
from tetris.kernels.compiled import before_compiling, kernel
before_compiling(lambda: print("compiling"))
@kernel
def double(n): return 2 * n
print(double(21))
"""


def zeroed(data):
    """Still a valid pickle, but not valid machine code."""
    at = data.index(b"\x7fELF") if b"\x7fELF" in data else 200
    return data[:at] + bytes(64) + data[at + 64 :]


@pytest.mark.slow
def test_a_damaged_cache_file_is_compiled_again(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)

    def run():
        return python(tmp_path / "script.py", env={"NUMBA_CACHE_DIR": str(tmp_path)}, check=True).stdout.split()

    assert run() == ["compiling", "42"]
    for ending, damage in [("nbi", lambda data: b""), ("nbc", lambda data: data[:100]), ("nbc", zeroed)]:
        (file,) = tmp_path.rglob(f"*.{ending}")
        file.write_bytes(damage(file.read_bytes()))
        assert run() == ["compiling", "42"]
        assert run() == ["42"]


@pytest.mark.slow
def test_kernels_still_run_and_are_cached_if_numba_renames_its_private_parts(tmp_path):
    renaming = """
import inspect, numba.core.caching as caching
source = inspect.getsource(caching).replace("IndexDataCacheFile", "Renamed").replace("_data_path", "_renamed")
exec(source, vars(caching))
del caching.IndexDataCacheFile
import numba.core.dispatcher
numba.core.dispatcher.FunctionCache = caching.FunctionCache
"""
    (tmp_path / "script.py").write_text(renaming + SCRIPT)
    for expected in (["compiling", "42"], ["42"]):
        result = python(tmp_path / "script.py", env={"NUMBA_CACHE_DIR": str(tmp_path)})
        assert result.stdout.split() == expected, result.stderr
