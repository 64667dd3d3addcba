import json
import os
from dataclasses import replace

import pytest

import tetris
from tests.support import DATA, random_instance
from tetris._support.limits import LIMITS
from tetris.cli import main

TEXT = (DATA / "version-1" / "instance.json").read_text()
INSTANCE = tetris.load_instance(DATA / "version-1" / "instance.json")


def edited(place, value):
    """The sample's text, with one value replaced."""
    document = part = json.loads(TEXT)
    *steps, last = (int(step) if step.isdigit() else step for step in place.split("."))
    for step in steps:
        part = part[step]
    part[last] = value
    return json.dumps(document)


@pytest.mark.parametrize("seed", range(5))
def test_round_trip(seed, tmp_path):
    instance = random_instance(seed) if seed else tetris.generate()
    for value, load in [
        (instance, tetris.load_instance),
        (tetris.solve(instance, "fnpr", routing="greedy"), tetris.load_schedule),
    ]:
        tetris.save(value, tmp_path / "file")
        assert load(tmp_path / "file") == value


BAD = {
    "links[0].target: unknown node 'z'": edited("links.0.target", "z"),
    "requests[0].paths[0]: no link between 'a' and 'c'": edited("requests.0.paths", [list("acde")]),
    "requests[0].paths[0]: node 'a' is repeated": edited("requests.0.paths", [list("ababcde")]),
    "requests[0].paths[0]: unknown node 'q'": edited("requests.0.paths", [list("aqe")]),
    "requests[0].paths[0]: expected a list, got 'a'": edited("requests.0.paths", list("abcde")),
    "requests[1].target: 7 is also the source": edited("requests.1.target", 7),
    "links[1].prob: expected a number in [0, 1], got 1.5": edited("links.1.prob", 1.5),
    "nodes[0].swap_prob: expected a number in [0, 1], got nan": edited("nodes.0.swap_prob", float("nan")),
    "slot_ms: expected a number in (0, inf), got inf": edited("slot_ms", float("inf")),
    "nodes[1].memory: expected a whole number of at least 0, got -1": edited("nodes.1.memory", -1),
    "nodes[1].memory: expected a whole number of at least 0, got True": edited("nodes.1.memory", True),
    "nodes[1].memory: [1, 2] has 2 entries for 5 slots": edited("nodes.1.memory", [1, 2]),
    "nodes[1].id: 'a' is used twice": edited("nodes.1.id", "a"),
    "links[1]: 'b' and 'a' are linked twice": edited("links.1.target", "a"),
    "links[0].fidelity: 0.98 is above a + b": edited("decoherence.b", 0.7),
    "links[4].prob: a link needs prob or length_km": edited("links.4.length_km", None),
    "links[0].key: 'fidelty' is not known; did you mean 'fidelity'?": edited("links.0.fidelty", 0.9),
    "nodes[0].memory: this key is missing": edited("nodes.0", {"id": "a", "swap_prob": 1}),
    "version: 3 is newer": edited("version", 3),
    "nodes[0].coherence_ms: expected": edited("nodes.0.coherence_ms", 0),
    "nodes[0].gate_fidelity: expected a number in (0, 1], got 0": edited("nodes.0.gate_fidelity", 0),
    "requests[0].fidelity_threshold: expected a number in [0, 1], got 80": edited("requests.0.fidelity_threshold", 80),
    "requests[0].release: expected a whole number": edited("requests.0.release", 0),
    "requests[0].deadline: slot 2 is before the release, in slot 3": edited(
        "requests.0", {"source": "a", "target": "e", "release": 3, "deadline": 2}
    ),
    "format: expected 'tetris-instance', got 'tetris-schedule'": edited("format", "tetris-schedule"),
    "key 'slots' is given twice": TEXT.replace('"slots"', '"slots": 3, "slots"'),
    "not JSON: Expecting": TEXT[:-3],
    "the file is empty": "\n",
    "slots: 1,000,000,000 is above the limit of 1,000": edited("slots", 10**9),
    "it is nested too deep": "[" * 5000,
    "values in a file: 1,000,001 is above the limit": "[" + "0," * 1_000_001 + "0]",
    "hops in a path: 299 is above the limit of 256": edited("requests.0.paths", [["a"] * 299 + ["e"]]),
    "bytes in a file: more than the limit": " " * (LIMITS["bytes in a file"] + 1),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_instances(message, tmp_path, capsys):
    (file := tmp_path / "bad.json").write_text(BAD[message])
    assert main(["solve", str(file), "--plot", str(tmp_path / "plot.png")]) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1 and err.startswith(f"tetris: {file}: ") and message in err
    assert os.listdir(tmp_path) == ["bad.json"]


def test_any_value_of_a_wrong_type_is_an_input_error(tmp_path):
    def places(part, prefix=""):
        for key, value in (
            part.items() if isinstance(part, dict) else enumerate(part[:1]) if isinstance(part, list) else ()
        ):
            yield f"{prefix}{key}"
            yield from places(value, f"{prefix}{key}.")

    for place in places(json.loads(TEXT)):
        for value in [{"x": 1}, [[{}]], False, -(10**400)]:
            (tmp_path / "bad").write_text(edited(place, value))
            with pytest.raises(tetris.InputError):
                tetris.load_instance(tmp_path / "bad")


@pytest.mark.parametrize(
    "limit, make",
    [
        ("nodes x slots", lambda: tetris.generate(nodes=40_000, slots=1000)),
        ("requests", lambda: tetris.generate(requests=10**9)),
        ("hops.2 x slots", lambda: tetris.chain([0.9] * 100, slots=1000)),
    ],
)
def test_limits_on_products(limit, make):
    with pytest.raises(tetris.InputError, match=f"{limit}.*limit"):
        make()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_quoted_numbers(encoding, tmp_path):
    quoted = json.loads(TEXT, parse_float=str, parse_int=str)
    quoted["nodes"][6]["id"] = 7
    (file := tmp_path / "saved").write_text(json.dumps(quoted, indent=1, ensure_ascii=False), encoding, newline="\r\n")
    if encoding == "cp1252":
        with pytest.raises(tetris.InputError, match="--encoding cp1252"):
            tetris.load_instance(file)
    assert tetris.load_instance(file, encoding="cp1252") == INSTANCE


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (file := tmp_path / "kept").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(tetris.InputError, match="No space"):
        tetris.save(INSTANCE, file)
    assert file.read_text() == "old" and os.listdir(tmp_path) == ["kept"]


def test_the_limit_on_work_counts_a_path_for_each_kind_of_request_and_lets_the_file_open(tmp_path):
    chain = tetris.chain([0.999] * 200)
    requests = [replace(chain.requests[0], fidelity_threshold=n / 1000) for n in range(300)]
    tetris.save(replace(chain, requests=requests), tmp_path / "instance.json")
    instance = tetris.load_instance(tmp_path / "instance.json")
    with pytest.raises(tetris.InputError, match="slots over all paths: 31,200,000,000 is above"):
        tetris.solve(instance)


def test_a_write_protected_file_stays(tmp_path):
    (file := tmp_path / "kept.json").write_text("precious")
    file.chmod(0o444)
    with pytest.raises(tetris.InputError, match="write-protected"):
        tetris.save(tetris.chain([0.9]), file)
    assert file.read_text() == "precious"


@pytest.mark.parametrize(
    "place",
    ["entangle_ms", "loss_per_km", "nodes.0.coherence_ms", "nodes.0.gate_fidelity", "requests.1.paths",
     "requests.0.release", "requests.0.deadline", "requests.0.fidelity_threshold"],
)  # fmt: skip
def test_null_leaves_an_optional_field_out(place, saved):
    instance = tetris.load_instance(saved(edited(place, None)))
    assert (instance.nodes, instance.requests) == (INSTANCE.nodes, INSTANCE.requests)
