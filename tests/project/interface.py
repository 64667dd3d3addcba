"""Prints, as JSON, the interface of whichever `tetris` is first on the path. The arguments name further objects.

It maps each public name, member and command-line flag to its parameters, or to None if it takes none.
"""

import importlib.util
import inspect
import json
import sys

import tetris.cli.arguments


def parameters(function):
    """Each parameter's name, kind and default."""
    try:
        return [(p.name, p.kind.name, repr(p.default)) for p in inspect.signature(function).parameters.values()]
    except (TypeError, ValueError):
        return None


def describe(full_name):
    module, _, name = full_name.partition(":")
    scope = {}
    try:
        exec(f"from {module} import {name} as value", scope)
    except ImportError:
        return
    value = scope["value"]
    yield full_name, parameters(value)
    if inspect.isclass(value):
        for member in {*dir(value), *getattr(value, "__dataclass_fields__", ())}:
            if not member.startswith("_"):
                yield f"{full_name}.{member}", parameters(getattr(value, member, None))


def flags():
    (commands,) = [action.choices for action in tetris.cli.arguments.parser()._actions if action.dest == "command"]
    for name, command in commands.items():
        for action in command._actions:
            yield from (f"tetris {name} {flag} {action.nargs}" for flag in action.option_strings or [action.dest])


if __name__ == "__main__":
    fronts = [name for name in ["tetris", "tetris.paper", "tetris.plots"] if importlib.util.find_spec(name)]
    names = [f"{front}:{name}" for front in fronts for name in importlib.import_module(front).__all__]
    found = dict(entry for name in [*names, *sys.argv[1:]] for entry in describe(name))
    files = [sys.modules[name].__file__ for name in ["tetris", "tetris_book"] if name in sys.modules]
    print(json.dumps({"files": files, "interface": found | dict.fromkeys(flags())}))
