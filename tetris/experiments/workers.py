"""Where trials run: in this process, on this machine's cores through joblib, or on a Dask cluster."""

import os
import threading
import time
import warnings
from collections.abc import Generator, Iterable
from types import ModuleType

import cloudpickle
import joblib

from ..errors import InputError, shown
from .cache import Result
from .trials import Trial, run

Finished = Generator[tuple[int, dict[int, Result | str]], None, None]  # each trial's position and results


def locally(trials: list[Trial], workers: int, code: str) -> Finished:
    """Run trials on so many processes. Idle ones are used again only while the hash of the `code` is the same."""
    # The first trial runs here, so that its kernels are compiled once and not by every worker.
    here = len(trials) if workers == 1 or len(trials) <= 2 else 1
    yield from (_numbered(n, trial) for n, trial in enumerate(trials[:here]))
    if trials[here:]:
        start = {"initializer": _end_with, "initargs": (os.getpid(), code)}
        batch = min(2 + len(trials) // (50 * workers), 10)  # neighbours in the list share their random draws
        parallel = joblib.Parallel(workers, backend="loky", return_as="generator_unordered", batch_size=batch, **start)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\d+ tasks")  # joblib's account of what an interruption cancelled
            yield from parallel(joblib.delayed(_numbered)(n, trials[n]) for n in range(here, len(trials)))


def on_cluster(trials: list[Trial], address: str, modules: Iterable[ModuleType]) -> Finished:
    """Run trials on a Dask scheduler's workers. The user's `modules` travel with them, so workers need no copy."""
    try:
        import distributed
    except ImportError:
        raise InputError("cluster: Dask is not installed; install tetris with its `cluster` extra") from None
    fresh = [module for module in modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    try:
        for module in fresh:
            cloudpickle.register_pickle_by_value(module)
        parcels = [cloudpickle.dumps(trial) for trial in trials]
    finally:
        for module in fresh:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cluster: no Dask scheduler answers at {shown(address)}: {error}") from None
    with client:
        places = {future: n for n, future in enumerate(client.map(_unpacked, parcels, pure=False))}
        for future in distributed.as_completed(list(places), loop=client.loop):
            n = places.pop(future)
            try:
                results = future.result()
            except Exception as error:  # Dask gives up on a trial that has taken several workers down
                results = dict.fromkeys(trials[n].algorithms, f"{type(error).__name__}: {error}")
            yield n, results


def _numbered(n: int, trial: Trial) -> tuple[int, dict[int, Result | str]]:
    return n, run(trial)


def _unpacked(parcel: bytes) -> dict[int, Result | str]:
    return run(cloudpickle.loads(parcel))


def _end_with(parent: int, code: str) -> None:
    """Make this worker leave when its parent has gone, however that ended."""

    def watch() -> None:
        while os.getppid() == first:
            time.sleep(0.2)
        os._exit(1)

    first = parent if os.name == "posix" else os.getppid()
    threading.Thread(target=watch, daemon=True).start()
