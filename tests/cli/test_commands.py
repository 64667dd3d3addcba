import json
import subprocess
import sys

import pytest

import tetris
from tests.support import DATA, SCHEDULERS, network, python
from tetris.cli import main
from tetris.cli.arguments import SETUP_OPTIONS
from tetris.experiments.setups import PARAMETERS

SAMPLE = str(DATA / "version-1" / "instance.json")


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])

    def run(*words, status=0):
        assert main(list(words)) == status
        return capfd.readouterr()

    return run


def test_generate_solve_check(run, tmp_path):
    (tmp_path / "i.json").write_text(
        run("generate", "--setup", "text", "--seed", "3", "--requests", "20", "--slot-ms", "1.5").out
    )
    assert tetris.load_instance("i.json") == tetris.generate("text", 3, requests=20, slot_ms=1.5)
    (tmp_path / "s.json").write_text(
        run("solve", "i.json", "--algorithm", "fnpr", "--omega", ".9", "--seed", "4", "--json").out
    )
    assert tetris.load_schedule("s.json") == tetris.solve(tetris.load_instance("i.json"), "fnpr", omega=0.9, seed=4)
    assert run("check", "i.json", "s.json").out.startswith("valid")
    assert "request " in run("check", SAMPLE, "s.json", status=1).err
    assert "format: expected 'tetris-schedule'" in run("check", "i.json", "i.json", status=2).err


def test_solve_is_readable_and_plots(run, tmp_path):
    out = run("solve", SAMPLE, "--plot", "plan.png").out
    assert "2 of 3 requests" in out and "unserved: 1 no path" in out and "7 > Zürich" in out
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["solve", "compare"])
def test_certified_says_when_it_stops_at_its_cap(command, run):
    words = command, str(DATA / "reference/instances/default-00.json"), "--algorithm", "certified", "--json"
    capped, closed = run(*words, "--effort", "0.001"), run(*words)
    assert json.loads(capped.out)["upper_bound"]
    assert capped.err.count("stopped at its cap") == 1 and "cap" not in closed.err


@pytest.mark.slow
def test_compare_and_simulate(run):
    result = json.loads(run("compare", SAMPLE, "--json", "--routing", "reps").out)
    assert list(result["schedules"]) == SCHEDULERS and {s["routing"] for s in result["schedules"].values()} == {"reps"}
    assert (
        result["accepted_bound"]
        > result["upper_bound"]
        >= result["schedules"]["certified"]["expected_fidelity_sum"] - 1e-12
    )
    assert [row.split()[0] for row in run("compare", SAMPLE).out.splitlines()] == ["algorithm", *SCHEDULERS, "ub"]
    outcome = json.loads(
        run("simulate", SAMPLE, "--schedule", str(DATA / "version-1/schedule.json"), "--runs", "4000", "--json").out
    )
    assert (outcome["policy"], outcome["runs"]) == ("plan", 4000)
    assert outcome["delivered"] == pytest.approx(0.9**7, abs=4 * outcome["delivered_error"])


@pytest.mark.slow
def test_simulate_shows_a_share_of_the_bound(run, tmp_path):
    """The bound covers the paths of a schedule that was routed afresh."""
    instance, schedule = tmp_path / "instance.json", tmp_path / "schedule.json"
    detour = network([("s", "d", 0.001), ("s", "a", 0.9), ("a", "d", 0.9)], ["sd"])
    tetris.save(tetris.route(detour, "greedy"), instance)
    schedule.write_text(run("solve", str(instance), "--routing", "qcast", "--json").out)
    words = ["simulate", str(instance), "--schedule", str(schedule), "--bound"]
    outcome = json.loads(run(*words, "--json").out)
    assert tetris.policy_bound(tetris.load_instance(instance)) < outcome["fidelity_sum"] < outcome["policy_bound"]
    assert f"{outcome['fidelity_sum'] / outcome['policy_bound']:.1%} of it" in run(*words).out


def test_a_users_functions_by_name(run, tmp_path):
    code = "from tetris import solve, route as way\ndef go(i):\n    print('noise')\n    return solve(i)"
    (tmp_path / "chatty.py").write_text(code)
    result = json.loads(run("solve", SAMPLE, "--algorithm", "chatty:go", "--routing", "chatty:way", "--json").out)
    assert (result["algorithm"], result["routing"], len(result["accepted"])) == ("chatty:go", "chatty:way", 2)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="calls the POSIX C library")
def test_json_is_alone_on_stdout_whatever_c_or_a_child_prints(tmp_path):
    noise = "ctypes.CDLL(None).puts(b'from C'); os.system('echo from a child'); sys.__stdout__.write('from Python')"
    (tmp_path / "noisy.py").write_text(f"import ctypes, os, sys\ndef go(i):\n    {noise}\n    return {{}}")
    result = python("-m", "tetris", "solve", SAMPLE, "--algorithm", "noisy:go", "--json", cwd=tmp_path, check=True)
    assert json.loads(result.stdout)["accepted"] == [] and result.stderr.count("from ") == 3


def test_a_file_never_makes_code_run(run, tmp_path):
    (tmp_path / "planted.py").write_text("open('ran', 'w')\ndef go(i): pass")
    schedule = json.loads((DATA / "version-1" / "schedule.json").read_text()) | dict.fromkeys(
        ["algorithm", "routing"], "planted:go"
    )
    (tmp_path / "s.json").write_text(json.dumps(schedule))
    run("check", SAMPLE, "s.json")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "words, message",
    [
        (["solve", "absent.json"], "absent.json: cannot be read"),
        (["solve", SAMPLE, "--algorithm", "flot"], "'flot' is not known; did you mean 'flto'"),
        (["solve", SAMPLE, "--algorithm", "absent:go"], "cannot be loaded"),
        (["solve", SAMPLE, "--omega", "nan"], "omega: expected a number"),
        (["solve", SAMPLE, "--plot", "plan.doc"], "'.doc' is not known"),
        (["solve", SAMPLE, "--plot", "absent/plan.png"], "cannot be written"),
        (["simulate", SAMPLE, "--runs", "0"], "runs: expected"),
        (["simulate", SAMPLE, "--policy", "swap-asap", "--swaps", "run", "--bound"], "holds for one swap a slot"),
        (["generate", "--requests", "-3"], "requests: expected"),
        (["generate", "--sed", "1"], "unrecognized arguments: --sed"),
        ([], "COMMAND"),
    ],
)
def test_bad_arguments(run, words, message):
    out, err = run(*words, status=2)
    assert out == "" and message in err.splitlines()[-1]


def test_every_parameter_has_an_option():
    assert {name.replace("-", "_") for name in SETUP_OPTIONS} | {"requests"} == set(PARAMETERS)


@pytest.mark.slow
def test_stdin_and_a_console_without_unicode():
    with open(SAMPLE) as stream:
        result = python("-m", "tetris", "solve", "-", stdin=stream, env={"PYTHONIOENCODING": "ascii"}, check=True)
    assert r"Z\xfcrich" in result.stdout


@pytest.mark.slow
def test_solve_names_max_pairs_and_the_commands_take_a_purified_schedule(run, tmp_path):
    file = str(DATA / "version-2" / "instance.json")
    assert "--max-pairs" in run("solve", file).out and "--max-pairs" not in run("solve", SAMPLE).out
    words = "solve", file, "--algorithm", "certified", "--max-pairs", "2"
    out = run(*words, "--plot", "plan.png").out
    assert "2 of 2 requests" in out and "pairs" in out and "purification" not in out
    (tmp_path / "s.json").write_text(run(*words, "--json").out)
    assert run("check", file, "s.json").out.startswith("valid")
    assert "without purification" in run("simulate", file, "--schedule", "s.json", "--bound").out
    assert "'certified' plans purification" in run("solve", file, "--max-pairs", "2", status=2).err
    assert "ub bounds plans without purification" in run("compare", file, "--max-pairs", "2").err


def test_notes_are_given_even_if_the_command_fails(run, tmp_path):
    (tmp_path / "net.csv").write_text("source,target,km,owner\na,b,5,me\n")
    note, error = run("generate", "--network", "net.csv", "--requests", "absent.csv", status=2).err.splitlines()
    assert "owner" in note and "absent.csv: cannot be read" in error


@pytest.mark.skipif(sys.platform != "linux", reason="writes to Linux's full device")
def test_a_full_disk_is_an_error_without_a_traceback():
    with open("/dev/full", "w") as full:
        words = [sys.executable, "-m", "tetris", "generate", "--nodes", "5"]
        result = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr) == (2, "tetris: stdout: cannot be written: No space left on device\n")
