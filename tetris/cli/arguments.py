"""The command line's grammar. An option that is left out keeps the library's own default."""

import argparse
from typing import NoReturn

from .. import __version__
from ..errors import InputError
from ..formats.files import parse_number
from ..names import NAMES

# The fields of `Setup`, as options of `generate`.
SETUP_OPTIONS = {
    "nodes": "nodes of the random network (100)",
    "alpha": "Waxman's alpha (0.03; text: 0.06)",
    "request-law": "repeated, uniform (text) or borrowed (published)",
    "slots": "slots in the batch (13)",
    "slot-ms": "length of a slot (2)",
    "entangle-ms": "time of one attempt to entangle (0.25)",
    "loss-per-km": "the loss constant of Eq. 3, in 1/km (0.045)",
    "loss-db-per-km": "the same as an attenuation in dB/km (0.195)",
    "efficiency": "chance that an attempt succeeds on a fibre of no length (1)",
    "delay-ms-per-km": "what each km adds to an attempt (0); 0.005 with a midpoint station, 0.01 for a round trip",
    "max-link-km": "cut longer fibres into equal links by adding repeaters",
    "attempts": "attempts in a slot, in place of slot-ms / entangle-ms",
    "link-prob": "one probability in place of Eq. 3, for every link that states none",
    "min-fidelity": "least link fidelity (0.7)",
    "max-fidelity": "greatest link fidelity (0.98)",
    "fidelity-law": "half-normal, or uniform (text)",
    "memory": "mean memory of a node (10)",
    "memory-spread": "memory is uniform within this of the mean (1; text: 4); 0 makes all nodes equal",
    "swap-prob": "swap probability (0.9)",
    "fidelity-threshold": "least acceptable fidelity (0.5)",
    "a": "A of Eq. 1 (0.25)",
    "b": "B of Eq. 1 (0.75)",
    "coherence-ms": "coherence time of Eq. 1 (40); inf for no decay",
    "kappa": "kappa of Eq. 1 (2)",
}
SCHEDULER_NAMES, ROUTING_NAMES, POLICY_NAMES = (", ".join(NAMES[kind]) for kind in ("scheduler", "routing", "policy"))
HARD = "a hard family: two-units, three-units, short-batch, fast-decay, long-paths or crowded"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _meaning(text: str) -> tuple[str, str]:
    if "=" not in text:
        raise argparse.ArgumentTypeError(f"expected THEIRS=OURS or THEIRS=, got {text!r}")
    theirs, _, ours = text.rpartition("=")
    return theirs, ours


def parser() -> argparse.ArgumentParser:
    """The parser for every command."""
    top = _Parser(prog="tetris", description="Schedule entangling and swapping in a quantum network.")
    top.add_argument("--version", action="version", version=f"tetris {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, reads: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=text, description=text, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )
        if reads:
            sub.add_argument("file", metavar="INSTANCE", help="an instance's JSON file; - is stdin")
        sub.add_argument("--encoding", metavar="NAME", help="code page of files that are not UTF-8, such as cp1252")
        return sub

    def number(sub: argparse.ArgumentParser, name: str, text: str, metavar: str = "X") -> None:
        sub.add_argument(f"--{name}", type=parse_number, help=text, metavar=metavar)

    solve = command("solve", "schedule an instance")
    solve.add_argument("--algorithm", metavar="NAME", help=f"{SCHEDULER_NAMES} or module:function (flto)")
    solve.add_argument("--plot", metavar="FILE", help="draw the schedule into a .png, .svg, .pdf or .jpg file")
    compare = command("compare", "run every algorithm and the bound")
    compare.add_argument(
        "--algorithm", metavar="NAME", action="append", dest="more", help="add your own module:function"
    )
    for sub in (solve, compare):
        sub.add_argument("--routing", metavar="NAME", help=f"replace all path sets: {ROUTING_NAMES} or module:function")
        number(sub, "seed", "seed of FNPR's rounding and of search (0)", metavar="N")
        number(sub, "omega", "FNPR's step (0.3)")
        sub.add_argument("--start", metavar="first|any", help="slots in which a baseline may start (first)")
        number(sub, "gap", "relative gap at which certified stops (0.005)")
        number(sub, "effort", "multiplies search's steps and certified's caps (1)")
        number(sub, "max-pairs", "raw pairs that certified may purify into a link, at most 8 (1)", metavar="N")

    check = command("check", "verify a schedule")
    check.add_argument("schedule", metavar="SCHEDULE", help="a schedule's JSON file; - is stdin")

    generate = command("generate", "print an instance, on a random network or your own", reads=False)
    generate.add_argument("--setup", metavar="NAME", help=f"simulator (default), text, published, or {HARD}")
    number(generate, "seed", "random seed (0)", metavar="N")
    number(generate, "trial", "the trial of a sweep with this seed (0)", metavar="N")
    generate.add_argument("--network", metavar="FILE", help="GraphML, GEXF, GML, JSON or CSV")
    generate.add_argument(
        "--column",
        action="append",
        type=_meaning,
        dest="columns",
        metavar="THEIRS=OURS",
        help="read a column or attribute of the network or the requests as ours; THEIRS= leaves it out",
    )
    generate.add_argument("--length-column", metavar="NAME", help="the network's column or attribute with the lengths")
    generate.add_argument("--length-unit", metavar="km|m|mi|ft", help="their unit (as the column's name says, or km)")
    number(generate, "requests", "how many to draw (50), or a CSV file of sources and targets", metavar="N|FILE")
    number(generate, "default-length-km", "length of links whose length the network file does not tell")
    generate.add_argument("--routing", metavar="NAME", help=f"{ROUTING_NAMES} or module:function (greedy)")
    for name, text in SETUP_OPTIONS.items():
        number(generate, name, text)

    simulate = command("simulate", "run an instance against chance")
    simulate.add_argument("--policy", metavar="NAME", help=f"{POLICY_NAMES} (plan)")
    simulate.add_argument("--bound", action="store_true", help="also show its share of the bound on every policy")
    simulate.add_argument("--schedule", metavar="FILE", help="the schedule that plan follows (FLTO's)")
    number(simulate, "runs", "how many runs (1000)", metavar="N")
    number(simulate, "seed", "random seed (0)", metavar="N")
    simulate.add_argument("--swaps", metavar="RULE", help="swap-asap's rule: single (default), run or instant")
    number(simulate, "cutoff", "age in slots at which swap-asap drops a pair (none)", metavar="N")
    simulate.add_argument(
        "--admit", metavar="RULE", help="whom swap-asap serves: any (default), or first, as asap does"
    )

    replay = command("replay", "carry out a schedule in SeQUeNCe, which must be installed")
    replay.add_argument("--schedule", metavar="FILE", help="the schedule (FLTO's)")
    replay.add_argument("--timing", metavar="model|attempts|flight", help="what takes time (model: as in the paper)")
    number(replay, "runs", "how many runs (100)", metavar="N")
    number(replay, "seed", "random seed (0)", metavar="N")
    for sub in (solve, compare, simulate, replay):
        sub.add_argument("--json", action="store_true", dest="as_json", help="print JSON and nothing else")
    return top
