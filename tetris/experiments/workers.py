"""Where a sweep's trials run: in this process, on this machine's cores through loky, or on a Dask cluster.

The built-in algorithms go to workers. A user's function stays in this process unless they ask for workers, and is
then sent only if its copy behaves like it on one trial.
"""

import os
import pickle
import random
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache, partial
from typing import Any

import loky
import numpy as np

from .._support.fingerprints import by_value, state_of
from .._support.plugins import name_of
from .._support.source import SOURCES, read_sources
from ..errors import InputError, log, short_repr
from .cache import library_hash
from .grids import Point
from .trials import Answer, Failure, Job, run_trial

DIED = "its worker died: it crashed, exited or ran out of memory"
CLUSTER = 1000  # the workers that a cluster is taken to have

Answers = Generator[tuple[Job, Answer], None, Any]


def run_jobs(jobs: list[Job], workers: int | None, cluster: str | None) -> Answers:
    """Run the jobs, and yield each answer as it comes. `workers` is None if the user did not choose."""
    count = CLUSTER if cluster else workers or loky.cpu_count()
    if jobs and count > 1 and not cluster and read_sources() != SOURCES:
        log.warning("tetris's files have changed since it was imported, so this sweep has no workers; restart for them")
        count = 1
    users = [job for job in jobs if job.point.user_functions()]
    users_here, users_sent = ([], users) if count > 1 and (workers or cluster) else (users, [])
    # One trial is taken through all the points, which then share its random draws.
    built_in = sorted((job for job in jobs if not job.point.user_functions()), key=lambda job: job.trial)
    # One job runs here first, so that kernels are compiled once. Two are not worth starting workers for.
    first = 0 if cluster else 1 if count > 1 and len(built_in) > 2 else len(built_in)

    with ExitStack() as stack:
        start = partial(_on_cluster, cluster) if cluster else partial(_on_cores, count, is_private=bool(users_sent))
        pool = _Pool(stack, start, count)
        yield from ((job, run_trial(*job)) for job in built_in[:first])
        yield from pool.run(built_in[first:])
        yield from _run_checked(pool, users_sent)
    yield from ((job, run_trial(*job)) for job in users_here)


class _Pool:
    """So many workers behind an executor, which is started when it is needed, and again if it breaks."""

    def __init__(self, stack: ExitStack, start: Callable[[], AbstractContextManager[Executor]], count: int) -> None:
        self.executor = cache(lambda: stack.enter_context(start()))
        self.copy_of, self.count = cache(_copy_of), count

    def run(self, jobs: list[Job]) -> Answers:
        """Run jobs. A death loses others' jobs too, so each suspect gets a turn alone, and fails only by that."""
        while jobs:
            size = min(1 + len(jobs) // (25 * self.count), 30)
            lost = yield from self._try(jobs, size)
            suspects, jobs = lost[: self.count * size], lost[self.count * size :]  # the later ones had not started
            for job in suspects:
                if (yield from self._try([job], 1)):
                    yield job, dict.fromkeys(job.point.algorithms, DIED)

    def _try(self, jobs: list[Job], size: int) -> Answers:
        """Run jobs in batches of this `size`. Return those that were lost."""
        batches, lost = {}, dict.fromkeys(jobs)
        with suppress(BrokenExecutor):
            for first in range(0, len(jobs), size):
                batch = jobs[first : first + size]
                tasks = [(self.copy_of(point), trial) for point, trial in batch]
                batches[self.executor().submit(_work, library_hash(), tasks)] = batch
        for future in as_completed(batches):
            if not (future.cancelled() or future.exception()):
                for job, answer in zip(batches[future], future.result()):
                    del lost[job]
                    yield job, dict.fromkeys(job.point.algorithms, answer) if isinstance(answer, Failure) else answer
        if lost:
            self.executor.cache_clear()
        return list(lost)


def _copy_of(point: Point) -> bytes | Failure:
    try:
        return by_value(point) if point.user_functions() else pickle.dumps(point)
    except Exception as error:  # pickling runs the objects' own code, which may raise anything
        return repr(error)


def _work(callers_library: str, tasks: list[tuple[Any, int]]) -> list[Answer | Failure]:
    """What a worker does with a batch."""
    try:
        if callers_library != library_hash():
            raise RuntimeError("this worker has another version of tetris or its dependencies; restart it")
        load = cache(pickle.loads)
        return [run_trial(load(copy), trial) for copy, trial in tasks]
    except Exception as error:  # as when the worker lacks a package
        return [repr(error)] * len(tasks)


def _run_checked(pool: _Pool, jobs: list[Job]) -> Answers:
    """Send the jobs whose functions pass a check on their first trial. Run the others here, in order."""
    is_trusted: dict[tuple[object, ...], bool] = {}
    sent = []
    for job in jobs:
        routing = job.point.routing
        functions = id(routing) if callable(routing) else None, *job.point.algorithms
        if functions not in is_trusted:
            answer, fault = _check(pool, job)
            if fault:
                names = " with ".join(map(name_of, job.point.user_functions()))
                log.warning("%s %s, so it runs in this process", names, fault)
            if DIED not in answer.values():  # if it did, the next trial is the check
                is_trusted[functions] = not fault
            yield job, answer
        elif is_trusted[functions] and isinstance(pool.copy_of(job.point), bytes):
            sent.append(job)
        else:
            yield job, run_trial(*job)
    yield from pool.run(sent)


def _check(pool: _Pool, job: Job) -> tuple[Answer, str | None]:
    """Run a job on a worker, and then here. Its answer, and why its copy cannot be trusted, if so."""
    if isinstance(copy := pool.copy_of(job.point), Failure):
        return run_trial(*job), f"cannot be pickled ({copy})"
    ((_, there),) = pool.run([job])
    if DIED in there.values():
        return there, None
    modules = set(sys.modules)

    def state() -> bytes:
        """No function's pickle holds Python's and numpy's own random generators."""
        return state_of((job.point.user_functions(), random.getstate(), np.random.get_state()), modules)  # noqa: NPY002

    before, here = state(), run_trial(*job)
    with suppress(Exception):  # what can no longer be pickled has changed too
        if state() == before:
            is_same = _brief(here) == _brief(there)
            return here, None if is_same else f"gives {_brief(here)} here, but {_brief(there)} on a worker"
    return here, "keeps state between trials"


def _brief(answer: Answer) -> str:
    """An answer as text, with only the last line of a traceback."""
    return ", ".join(each.splitlines()[-1] if isinstance(each, Failure) else str(each.rows) for each in answer.values())


@contextmanager
def _on_cores(count: int, is_private: bool) -> Iterator[Executor]:
    """This machine's workers. They stay for the next sweep, unless they may hold the user's modules."""
    start = loky.ProcessPoolExecutor if is_private else loky.get_reusable_executor
    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    executor = start(count, timeout=300, initializer=_end_with_parent, initargs=(os.getpid(),), env=one_thread)
    with ExitStack() as stack:
        stack.callback(executor.shutdown, kill_workers=True)
        yield executor
        if not is_private:
            stack.pop_all()


def _end_with_parent(parent: int) -> None:
    """Make this worker leave when the process that started it has gone."""
    if os.name != "posix":  # a launcher may stand between the two
        parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _on_cluster(address: str) -> Iterator[Executor]:
    """The workers of the Dask scheduler at this address. Some clusters start them only when there is work."""
    try:
        import distributed

        client = distributed.Client(address, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError("cluster: Dask is not installed; install tetris with its `cluster` extra") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cluster: no Dask scheduler answers at {short_repr(address)}: {error}") from None
    with client:
        if not client.nthreads():
            log.warning("the Dask scheduler has no workers; waiting for one, as from `dask worker %s`", address)
        yield client.get_executor(pure=False)
