"""Where trials run: in this process, on this machine's cores through joblib, or on a Dask cluster."""

import logging
import os
import queue
import threading
import time
import warnings
from collections.abc import Generator
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import cloudpickle
import joblib

from ..errors import InputError, shown
from .cache import Result
from .trials import Trial, run

Done = tuple[int, dict[int, Result | str]]  # a trial's position and its results
Finished = Generator[Done, None, None]
PATIENCE_S = 3  # how long a cluster may be silent before we ask whether it has workers
_DIED = "its worker died: it crashed, exited or ran out of memory"


def locally(trials: list[Trial], workers: int, code: str = "") -> Finished:
    """Run trials on so many processes. Idle ones are used again while `code` and the working folder are the same."""
    # Only the library's own code is trusted not to take this process down.
    trusted = not any(trial.parcel for trial in trials)
    if workers == 1 or (trusted and len(trials) <= 2):
        yield from (_numbered(n, trial) for n, trial in enumerate(trials))
        return
    waiting = dict(enumerate(trials))
    # The first trial runs alone, so that its kernels are compiled once and not by every worker.
    if trusted:
        yield _numbered(0, waiting.pop(0))
    alone = [] if trusted else list(waiting)[:1]
    while waiting:
        for n in alone:
            if (yield from _in_workers({n: waiting.pop(n)}, workers, code)):
                yield n, dict.fromkeys(trials[n].algorithms, _DIED)
        alone = yield from _in_workers(waiting, workers, code)


def _in_workers(waiting: dict[int, Trial], workers: int, code: str) -> Generator[Done, None, list[int]]:
    """Run trials and take them out of `waiting`, until a worker dies. Returns those that may be to blame."""
    start = {"initializer": _end_with, "initargs": (os.getpid(), code, os.getcwd())}
    batch = min(2 + len(waiting) // (50 * workers), 10)  # neighbours in the list share their random draws
    parallel = joblib.Parallel(workers, backend="loky", return_as="generator_unordered", batch_size=batch, **start)
    with TemporaryDirectory(ignore_cleanup_errors=True) as marks:
        with warnings.catch_warnings(), suppress(BrokenExecutor):
            warnings.filterwarnings("ignore", r"\d+ tasks")  # joblib's account of what an interruption cancelled
            for n, results in parallel([joblib.delayed(_marked)(*task, marks) for task in waiting.items()]):
                del waiting[n]
                yield n, results
        return sorted(map(int, os.listdir(marks))) or list(waiting)[:1]


def on_cluster(trials: list[Trial], address: str, modules: object = ()) -> Finished:
    """Run trials on a Dask scheduler's workers. `modules` is not needed: a user's function carries its own."""
    try:
        import distributed
    except ImportError:
        raise InputError("cluster: Dask is not installed; install tetris with its `cluster` extra") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cluster: no Dask scheduler answers at {shown(address)}: {error}") from None
    with client:
        suspects = yield from _on_dask(dict(enumerate(trials)), client, address)
        for n in sorted(suspects):  # Dask blames all that a dying worker had queued, so each gets a turn alone
            if len(suspects) == 1 or (yield from _on_dask({n: trials[n]}, client, address)):
                yield n, dict.fromkeys(trials[n].algorithms, _DIED)


def _on_dask(trials: dict[int, Trial], client: Any, address: str) -> Generator[Done, None, list[int]]:
    """Run trials. Returns those that Dask gave up on, because workers died while they held them."""
    from distributed import KilledWorker

    futures = client.map(_unpacked, [cloudpickle.dumps(trial) for trial in trials.values()], pure=False)
    places = {future.key: n for n, future in zip(trials, futures)}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    suspects = []
    for _ in futures:
        future = _next_of(done, client, address)
        n = places[future.key]
        try:
            results = future.result()
        except KilledWorker:
            suspects.append(n)
            continue
        except Exception as error:  # as when the scheduler has gone
            results = dict.fromkeys(trials[n].algorithms, f"{type(error).__name__}: {error}")
        yield n, results
    return suspects


def _next_of(done: queue.SimpleQueue[Any], client: Any, address: str) -> Any:
    """Wait for a trial. No workers is no error, since some clusters start them only when there is work."""
    told = False
    while True:
        with suppress(queue.Empty):
            return done.get(timeout=PATIENCE_S)
        with suppress(OSError):  # if the scheduler has gone, Dask cancels the trials
            if not told and not client.nthreads():
                message = "the Dask scheduler at %s has no workers; waiting for one, as from `dask worker %s`"
                logging.getLogger("tetris").warning(message, address, address)
                told = True


def _numbered(n: int, trial: Trial) -> Done:
    return n, run(trial)


def _marked(n: int, trial: Trial, marks: str) -> Done:
    """A file stands while the trial runs, since joblib cannot tell what a dead worker was doing."""
    (mark := Path(marks, str(n))).touch()
    done = _numbered(n, trial)
    mark.unlink()
    return done


def _unpacked(parcel: bytes) -> dict[int, Result | str]:
    return run(cloudpickle.loads(parcel))


def _end_with(parent: int, *occasion: str) -> None:
    """Make this worker leave when its parent has gone. joblib starts new workers for another `occasion`."""

    def watch() -> None:
        while os.getppid() == first:
            time.sleep(0.2)
        os._exit(1)

    first = parent if os.name == "posix" else os.getppid()
    threading.Thread(target=watch, daemon=True).start()
