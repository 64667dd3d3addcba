import pytest

from tests.support import python


@pytest.mark.slow
def test_compiling_is_announced_once_and_its_result_is_kept(tmp_path):
    code = "from tetris.kernels import recurrence, rows; print(rows.fidelity_of(0.0), recurrence.new_table(1, 2).size)"
    first, second = (python("-c", code, env={"NUMBA_CACHE_DIR": str(tmp_path)}, check=True) for _ in range(2))
    assert first.stdout == second.stdout == "1.0 32\n"
    assert first.stderr.count("tetris: compiling") == 1 and second.stderr == ""
