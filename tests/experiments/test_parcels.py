"""A user's function in a sweep: what is hashed is what runs, wherever it runs."""

import importlib
import sys
import threading
from functools import partial

import pytest
from pandas.testing import assert_frame_equal

import tetris
from tests.support import python, wait_until
from tetris.experiments import workers
from tetris.experiments.fingerprint import Fingerprint

pytestmark = pytest.mark.usefixtures("own_cache")
SIZE = {"trials": 4, "nodes": 30, "requests": 20}

# Each is a module whose `go()` answers "flto", and a statement that makes it answer "linear".
CASES = {
    "a setting": ('WHICH = "flto"\ndef go(): return WHICH', 'mine.WHICH = "linear"'),
    "another module's setting": ("import other\ndef go(): return other.WHICH", 'other.WHICH = "linear"'),
    "an import in the body": ("def go():\n import other\n return other.WHICH", 'other.WHICH = "linear"'),
    "a package": ("def go():\n import kit.part\n return kit.part.which()", 'other.WHICH = "linear"'),
    "a name from a package": ("def go():\n from kit import part\n return part.which()", 'other.WHICH = "linear"'),
    "a setting made as it runs": (
        'import other\nK = "flto"\ndef go():\n other.WHICH = K\n return other.which()',
        'mine.K = "linear"',
    ),
    "a function's attribute": ('def go(): return go.which\ngo.which = "flto"', 'mine.go.which = "linear"'),
    "a decorator's field": (
        "import functools\nclass Use:\n def __init__(self, f):\n  functools.update_wrapper(self, f)\n"
        '  self.which = "flto"\n def __call__(self): return self.__wrapped__(self.which)\n@Use\ndef go(x): return x',
        'mine.go.which = "linear"',
    ),
    "a NamedTuple's method": (
        'import typing\nclass P(typing.NamedTuple):\n k: int\n def which(self): return "flto"\n'
        "p = P(1)\ndef go(): return p.which()",
        'mine.P.which = lambda self: "linear"',
    ),
    "an enum's method": (
        'import enum\nclass E(enum.Enum):\n A = 1\n def which(self): return "flto"\ndef go(): return E.A.which()',
        'mine.E.which = lambda self: "linear"',
    ),
    "a dataclass": (
        "import dataclasses, functools\n@dataclasses.dataclass\nclass C:\n k: str\n @functools.cached_property\n"
        ' def which(self): return self.k\nK = "flto"\ndef go(): return C(K).which',
        'mine.K = "linear"',
    ),
    "a cached function": (
        'import functools\nK = ["flto"]\n@functools.cache\ndef go(n=2): return go(n - 1) if n else K[0]',
        'mine.K[0] = "linear"',
    ),
    "an array in a closure": (
        'import numpy\nK = numpy.array([0])\ngo = (lambda k: lambda: ["flto", "linear"][k[0]])(K)',
        "mine.K[0] = 1",
    ),
    "a set": ('K = {"a", "b"}\nL = K\ndef go(): return "flto" if K is L and "a" in K else "linear"', "mine.K.clear()"),
    "state that a call changes": ('K = ["asap", "flto"]\ndef go(): return K.pop()', 'mine.K.append("linear")'),
    "an enum's fields": (
        'import enum\nclass E(enum.Enum):\n A = "flto", 1\n def __init__(self, k, n): self.k = k\n'
        "def go(): return E.A.k",
        'mine.E.A.k = "linear"',
    ),
    "a seeded generator": (
        "import random\nfrom random import choice\nfrom numpy.random import randint, seed\nS = [1]\n"
        'def go():\n random.seed(S[0]), seed(0)\n return choice(["flto", "linear"]) if randint(1000) == 684 else None',
        "mine.S[0] = 0",
    ),
    "globals in a class's body and a query": (
        'import pandas\nK, N = ["flto", "linear"], 0\ndef go():\n class C: k = K\n'
        ' return pandas.DataFrame({"k": C.k}).query("index == @N").k.item()',
        "mine.N = 1",
    ),
    "code that looks for its own module": (
        "import dataclasses, pickle, typing\nName = str\nclass C:\n k: 'Name' = 'flto'\n"
        "def go():\n @dataclasses.dataclass\n class L:\n  k: 'int'\n"
        " return typing.get_type_hints(C)['k'](pickle.loads(pickle.dumps(C())).k)",
        'mine.C.k = "linear"',
    ),
    "a function named in a string": (
        'N = "other:which"\ndef go(): return tetris._support.plugins.own_function("", N)()',
        'other.WHICH = "linear"',
    ),
    "an edit, reloaded": (
        'def go(): return "flto"',
        'file.write_text(file.read_text().replace("flto", "linear")); importlib.reload(mine)',
    ),
    "an edit, not reloaded": (
        'WHICH = "flto"\ndef go(): return WHICH',
        'file.write_text(file.read_text().replace("flto", "asap")); mine.WHICH = "linear"',
    ),
}
UNCOPIED = {
    "lock": ('import threading\nL, K = threading.Lock(), "flto"\ndef go():\n with L: return K', 'mine.K = "linear"'),
    "globals": ('K = "flto"\ndef go(): return globals().get("K", "asap")', 'mine.K = "linear"'),
    "import_module": (
        'import importlib\ndef go(): return importlib.import_module("other").WHICH',
        'other.WHICH = "linear"',
    ),
    "environ": ('import os\ndef go(): return os.environ.get("WHICH", "flto")', 'setenv("WHICH", "linear")'),
    "its own instances": (
        "class K:\n def __hash__(s): return 1\n def __eq__(s, o): return True\n"
        ' def which(s): return W.get(s, "asap")\nW = {K(): "flto"}\ndef go(): return K().which()',
        'mine.W[mine.K()] = "linear"',
    ),
    "a view": (
        "import numpy\nA = numpy.zeros((2, 2), int)\nROW, K = A[0], 0\ndef go():\n A[0, 0] = K\n"
        ' return ["flto", "linear"][ROW[0]]',
        "mine.K = 1",
    ),
    "its own __dict__": (
        'class D(dict): pass\nd, K = D(), "flto"\nd.__dict__ = d\ndef go():\n d.k = K\n return d["k"]',
        'mine.K = "linear"',
    ),
    "by name": (
        'class One:\n which = "flto"\n def __reduce__(self): return "one"\none = One()\ndef go(): return one.which',
        'mine.one.which = "linear"',
    ),
}


@pytest.fixture
def written(tmp_path, monkeypatch):
    """Writes and imports `mine`, with a scheduler that runs the algorithm that its `go` names."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(source, change=""):
        (tmp_path / "kit").mkdir()
        (tmp_path / "kit" / "part.py").write_text("def which():\n from .last import which\n return which()")
        (tmp_path / "kit" / "last.py").write_text("from other import which")
        (tmp_path / "other.py").write_text('WHICH = "flto"\ndef which(): return WHICH')
        (file := tmp_path / "mine.py").write_text(f"import tetris\n{source}\ndef run(i): return tetris.solve(i, go())")
        importlib.invalidate_caches()
        scope = {name: importlib.import_module(name) for name in ["mine", "other", "importlib"]}
        return scope["mine"], partial(exec, change, scope | {"file": file, "setenv": monkeypatch.setenv})

    yield write
    for name in ["mine", "other", "kit", "kit.part", "kit.last"]:
        sys.modules.pop(name, None)


@pytest.fixture(scope="module")
def tables():
    ways = {name: partial(tetris.solve, algorithm=name) for name in ["flto", "linear"]}
    found = {name: tetris.sweep({}, {"it": way}, **SIZE, workers=1, cache=False) for name, way in ways.items()}
    assert (found["flto"].expected_fidelity_sum != found["linear"].expected_fidelity_sum).all()
    return found


@pytest.fixture(scope="module")
def address(dask):
    """It gives up at a worker's first death, and so blames the trials that were queued there too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
        with dask(2) as (address, _, _):
            yield address


@pytest.fixture(params=["one", *(pytest.param(place, marks=pytest.mark.slow) for place in ["two", "dask"])])
def place(request):
    if request.param == "dask":
        return {"cluster": request.getfixturevalue("address")}
    return {"workers": 1 if request.param == "one" else 2}


@pytest.mark.parametrize("case", CASES)
def test_one_table_everywhere_cold_and_warm(case, place, written, tables, monkeypatch, caplog):
    _, change = written(*CASES[case])
    for name in ["flto", "linear"]:
        assert_frame_equal(tetris.sweep({}, {"it": "mine:run"}, **SIZE, **place), tables[name], check_exact=True)
        with monkeypatch.context() as warm:
            warm.setattr(workers, "run", None)
            assert_frame_equal(tetris.sweep({}, {"it": "mine:run"}, **SIZE, workers=1), tables[name], check_exact=True)
        change()
    assert "cannot be copied" not in caplog.text


@pytest.mark.parametrize("case", UNCOPIED)
def test_what_cannot_be_copied_runs_here_and_is_not_cached(case, place, written, tables, own_cache, caplog):
    _, change = written(*UNCOPIED[case])
    for name in ["flto", "linear"]:
        assert_frame_equal(tetris.sweep({}, {"it": "mine:run"}, **SIZE, **place), tables[name], check_exact=True)
        change()
    assert caplog.text.count("run cannot be copied") == 2 and case in caplog.text and not own_cache.exists()


@pytest.mark.parametrize(
    "reading", ["FILE.read_text()", "next(open(FILE))", "pandas.read_csv(FILE).columns[0]", "str(loadtxt(FILE, str))"]
)
def test_a_function_that_reads_a_file_is_not_cached(reading, place, written, tables, tmp_path, own_cache, caplog):
    mine, _ = written(f"import pandas\nfrom numpy import loadtxt\ndef go(): return {reading}")
    mine.FILE = tmp_path / "choice.txt"
    for name in ["flto", "linear"]:
        mine.FILE.write_text(name)
        assert_frame_equal(tetris.sweep({}, {"it": mine.run}, **SIZE, **place), tables[name], check_exact=True)
    assert caplog.text.count("run may read a file (go uses") == 2 and not own_cache.exists()


def test_a_router_is_copied_too(place, written):
    mine, _ = written('WAY = "greedy"\ndef way(i): return tetris.route(i, WAY)')
    for mine.WAY in ["greedy", "qcast"]:
        ours, theirs = (tetris.sweep({}, ["flto"], **SIZE, **place, routing=way) for way in (mine.way, mine.WAY))
        assert_frame_equal(ours, theirs, check_exact=True)


def test_a_router_and_a_scheduler_share_what_they_shared(place, written, tables):
    mine, _ = written('K = ["flto"]\ndef go(): return K[-1]\ndef way(i): return K.append("linear") or tetris.route(i)')
    table = tetris.sweep({}, {"it": mine.run}, **SIZE, **place, routing=mine.way)
    assert_frame_equal(table, tables["linear"], check_exact=True)


def test_the_originals_are_left_alone(written):
    mine, _ = written("import other\nclass C:\n def which(self): return other.which()\ndef go(): return C().which()")
    before = mine.C.which, sys.modules["other"]
    with Fingerprint(mine.go).parcel.opened() as (go, _):
        assert go() == "flto" and go is not mine.go
    assert (mine.C.which, sys.modules["other"]) == before
    assert Fingerprint(mine.go).modules == {"mine": mine, "other": mine.other}


@pytest.mark.slow
def test_a_scheduler_may_be_compiled(written, tables):
    source = "import numba, other\nother.K = 1\n@numba.njit\ndef k(): return other.K\n"
    written(source + 'def go(): return ["flto", "linear"][k()]')
    assert_frame_equal(tetris.sweep({}, {"it": "mine:run"}, **SIZE, workers=2), tables["linear"], check_exact=True)


@pytest.mark.slow
def test_a_key_outlives_the_process(tmp_path):
    """So a sweep resumes after a restart, of a script or of a notebook, whose cells then get other file names."""
    for n, (source, _) in enumerate(CASES.values()):
        (tmp_path / f"case{n}.py").write_text(source)
    (tmp_path / "other.py").write_text('WHICH = "flto"\ndef which(): return WHICH in {"a", "b", "c", "d"}')
    code = f"""
import importlib, os, other
from tetris.experiments.fingerprint import Fingerprint
exec(compile("class C:\\n def f(self): return 1\\ndef go(): return C().f()", f"cell-{{os.getpid()}}", "exec"))
print(*(Fingerprint(f).value for f in [go, *(importlib.import_module(f"case{{n}}").go for n in range({len(CASES)}))]))
"""
    first, second = (python("-c", code, cwd=tmp_path, env={"PYTHONHASHSEED": n}, check=True).stdout for n in "12")
    assert first == second and len(set(first.split()) - {"None"}) == len(CASES) + 1


@pytest.mark.slow
@pytest.mark.parametrize("where", ["two", "dask"])
def test_a_worker_that_dies_costs_only_its_own_result(where, written, tables, request):
    place = {"cluster": request.getfixturevalue("address")} if where == "dask" else {"workers": 2}
    mine, _ = written("import os\ndef go(i): return os._exit(1) if i.requests in FATAL else tetris.solve(i)")
    mine.FATAL = [tetris.generate(trial=n, nodes=30, requests=20).requests for n in [0, 2]]
    for _ in ["cold", "warm"]:
        with pytest.raises(tetris.TrialError, match="^2 results failed, first that of it at .*trial=0") as caught:
            tetris.sweep({}, {"it": mine.go, "flto": "flto"}, **SIZE, **place)
        kept = caught.value.table.set_index(["algorithm", "trial"]).expected_fidelity_sum
        assert kept["flto"].tolist() == pytest.approx(tables["flto"].expected_fidelity_sum.tolist())
        assert kept["it"].to_dict() == tables["flto"].expected_fidelity_sum.drop([0, 2]).to_dict()


@pytest.mark.slow
def test_a_cluster_without_workers_says_so_and_waits(dask, tables, caplog):
    with dask(0) as (address, _, add_worker):
        threading.Thread(target=lambda: (wait_until(lambda: "has no workers" in caplog.text), add_worker())).start()
        assert_frame_equal(tetris.sweep({}, {"it": "flto"}, **SIZE, cluster=address), tables["flto"])
    assert caplog.text.count("has no workers") == 1
