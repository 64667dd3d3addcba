"""Telling values and users' functions apart, for the cache of results and for copies on workers."""

import hashlib
import io
import pickle
import threading
from collections.abc import Collection
from contextlib import ExitStack, suppress
from inspect import isclass, isfunction, ismodule

import cloudpickle

from .plugins import user_modules

_REGISTRY = threading.Lock()  # cloudpickle has one registry for all threads


def digest(*parts: object) -> str:
    """A hash of plain values."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def identity(function: object) -> bytes | None:
    """A function's module and name, with a `partial`'s arguments or an object's fields. None if those do not pickle."""

    class ByName(pickle.Pickler):
        def persistent_id(self, value: object) -> str | None:
            return f"{value.__module__}:{value.__qualname__}" if isfunction(value) or isclass(value) else None

    with suppress(Exception):  # pickling runs the objects' own code, which may raise anything
        ByName(stream := io.BytesIO()).dump(function)
        return stream.getvalue()
    return None


def by_value(value: object, kind: type[cloudpickle.Pickler] = cloudpickle.Pickler) -> bytes:
    """A pickle of `value`, with what it uses of the user's modules as it is in memory."""
    with _REGISTRY, ExitStack() as undo:
        for module in user_modules():
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        kind(stream := io.BytesIO()).dump(value)
    return stream.getvalue()


def state_of(value: object, modules: Collection[str]) -> bytes:
    """`by_value`, as if only these `modules` were imported. One that is imported later is no state."""

    class WithoutLaterImports(cloudpickle.Pickler):
        def persistent_id(self, value: object) -> tuple[object, ...] | None:
            """A package holds its submodules, and cloudpickle lists them beside each function that uses it."""
            if isinstance(value, dict) and "__path__" in value:
                value = list(value.values())
            elif not (type(value) is list and all(map(ismodule, value))):
                return None
            return tuple(each for each in value if not ismodule(each) or each.__name__ in modules)

    return by_value(value, WithoutLaterImports)
