"""Where a sweep's trials run: in this process, on this machine's cores through joblib, or on a Dask cluster.

The built-in algorithms go to workers. A user's function stays in this process unless they ask for workers, and is
then sent only if its copy behaves like it on one trial.
"""

import operator
import os
import queue
import random
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import cloudpickle
import joblib
import numpy as np

from .._support.plugins import name_of, user_modules
from ..errors import InputError, log, short_repr
from .cache import library_hash
from .trials import Algorithm, Failure, Point, Result, run_trial

PATIENCE_S = 3  # how long a cluster may be silent before we ask whether it has workers
DIED = "its worker died: it crashed, exited or ran out of memory"


class Job(NamedTuple):
    """Some algorithms to measure on one trial."""

    point: Point
    trial: int
    algorithms: list[Algorithm]

    def user_functions(self) -> list[object]:
        """The router and the schedulers that are not built in."""
        return [each for each in [self.point.routing, *self.algorithms] if callable(each)]


Answer = list[Result | Failure] | Failure  # for each algorithm of a job, or one failure for them all
Answers = Generator[tuple[int, Answer], None, Any]  # each with its job's number
Tasks = dict[int, Callable[[], Answer]]  # jobs by number, as a worker gets them
# A pool runs tasks, and removes those that finish. It returns the ones that may have killed a worker.
Pool = Callable[[Tasks], Answers]


def run_jobs(jobs: list[Job], workers: int | None, cluster: str | None) -> Answers:
    """Run the jobs, and yield each answer as it comes. `workers` is None if the user did not choose."""
    users = {n: job for n, job in enumerate(jobs) if job.user_functions()}
    # One trial is taken through all the points, which then share its random draws.
    built_in = sorted((n for n in range(len(jobs)) if n not in users), key=lambda n: jobs[n].trial)
    asked_for_workers = bool(cluster) or (workers or 1) > 1
    workers = workers or joblib.cpu_count()

    with ExitStack() as stack:
        if cluster and jobs:
            pool: Pool = partial(_on_dask, stack.enter_context(_connect(cluster)))
        else:
            # Workers of an earlier sweep may hold the user's modules as they were then, so these get new ones.
            pool = partial(_on_cores, workers, uuid.uuid4().hex if users and asked_for_workers else "")
            # One job runs here first, so that kernels are compiled once. Two are not worth starting workers for.
            sent = 0 if workers == 1 or len(built_in) <= 2 else len(built_in) - 1
            built_in, here = built_in[:sent], built_in[sent:]
            yield from ((n, run_trial(*jobs[n])) for n in here)
        yield from _run_tasks(pool, {n: _task(jobs[n]) for n in built_in})
        if asked_for_workers:
            yield from _run_user_jobs(pool, users)
        else:
            yield from ((n, run_trial(*job)) for n, job in users.items())


def _run_user_jobs(pool: Pool, jobs: dict[int, Job]) -> Answers:
    """Send the jobs whose functions pass a check on their first trial. Run the others here, in order."""
    copies: dict[tuple[int, ...], bytes | None] = {}  # of the functions checked so far; None if they stay here
    tasks: Tasks = {}
    for n, job in jobs.items():
        functions = tuple(map(id, [job.point.routing, *job.algorithms]))
        if functions not in copies:
            answer, copy = _check_copy(pool, job)
            if answer != DIED:  # if it did, the next trial is the check
                copies[functions] = copy
            yield n, answer
        elif copy := copies[functions]:
            tasks[n] = _task(job, copy)
        else:
            yield n, run_trial(*job)
    yield from _run_tasks(pool, tasks)


def _check_copy(pool: Pool, job: Job) -> tuple[Answer, bytes | None]:
    """Run a job on a worker, and then here. Its answer, and the copy of its functions if that can be trusted."""
    copy = _pickled(job)
    if isinstance(copy, Failure):
        here, fault = run_trial(*job), f"cannot be pickled ({copy})"
    else:
        there = dict(_run_tasks(pool, {0: _task(job, copy)}))[0]
        if there == DIED:
            return DIED, None
        generators = _global_generators()
        here = run_trial(*job)
        if _pickled(job) != copy or _global_generators() != generators:
            fault = "keeps state between trials"
        elif _summary(there) != _summary(here):
            fault = f"gives {_summary(here)} here, but {_summary(there)} on a worker"
        else:
            return here, copy
    log.warning("%s %s, so it runs in this process", " with ".join(map(name_of, job.user_functions())), fault)
    return here, None


def _global_generators() -> bytes:
    """The state of Python's and numpy's own random generators, which no function's pickle holds."""
    return cloudpickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002


def _summary(answer: Answer) -> str:
    """An answer as text, with only the last line of a traceback."""
    if isinstance(answer, Failure):
        return answer.splitlines()[-1]
    return ", ".join(_summary(each) if isinstance(each, Failure) else str(each) for each in answer)


def _pickled(job: Job) -> bytes | Failure:
    """A job's router and algorithms, with what they use of the user's modules as it is in memory."""
    functions = job.point.routing, job.algorithms
    with ExitStack() as undo:
        for module in user_modules():
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            cloudpickle.dumps(functions)  # pickle leaves notes on the classes that it meets, so only a second is stable
            return cloudpickle.dumps(functions)
        except Exception as error:  # pickling runs the objects' own code, which may raise anything
            return repr(error)


def _task(job: Job, copy: bytes | None = None) -> Callable[[], Answer]:
    """A job as a worker gets it. The user's functions travel only as their `copy`."""
    copy = copy or cloudpickle.dumps((job.point.routing, job.algorithms))
    return partial(_work, library_hash(), replace(job.point, routing=""), job.trial, copy)


def _work(callers_library: str, point: Point, trial: int, copy: bytes) -> Answer:
    """What a worker does with a task."""
    if callers_library != library_hash():
        return "this worker has another version of tetris or its dependencies; restart it, or this program"
    try:
        routing, algorithms = cloudpickle.loads(copy)
    except Exception as error:  # as when the worker lacks a package
        return repr(error)
    return run_trial(replace(point, routing=routing), trial, algorithms)


def _run_tasks(pool: Pool, tasks: Tasks) -> Answers:
    """Run tasks on a pool. Each one that may have killed a worker gets a turn alone, and fails only if it does so."""
    while tasks:
        suspects = yield from pool(tasks)
        for n in suspects:
            if (yield from pool({n: tasks.pop(n)})):
                yield n, DIED


def _on_cores(workers: int, generation: str, tasks: Tasks) -> Answers:
    """The `Pool` of this machine. joblib keeps its idle workers for as long as `generation` stays the same."""
    # Neighbours in the list share work, most often in twos: one instance under two sets of rules.
    batch = 2 * min(1 + len(tasks) // (50 * workers), 15)
    batches = {"batch_size": batch, "pre_dispatch": 2 * workers * batch}  # each worker has its next batch waiting
    start = {"initializer": _end_with_parent, "initargs": (os.getpid(), generation)}
    parallel = joblib.Parallel(workers, backend="loky", return_as="generator_unordered", **batches, **start)
    with TemporaryDirectory(ignore_cleanup_errors=True) as marks:
        with warnings.catch_warnings(), suppress(BrokenExecutor):
            warnings.filterwarnings("ignore", r"\d+ tasks")  # joblib's account of what an interruption cancelled
            for n, answer in parallel([joblib.delayed(_run_marked)(n, task, marks) for n, task in tasks.items()]):
                del tasks[n]
                yield n, answer
        return sorted(map(int, os.listdir(marks))) or list(tasks)[:1]


def _run_marked(n: int, task: Callable[[], Answer], marks: str) -> tuple[int, Answer]:
    """A file stands while the task runs, since joblib cannot tell what a dead worker was doing."""
    mark = Path(marks, str(n))
    mark.touch()
    answer = task()
    mark.unlink()
    return n, answer


def _end_with_parent(parent: int, generation: str) -> None:
    """Make this worker leave when the process that started it has gone."""
    if os.name != "posix":  # a launcher may stand between the two
        parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _connect(address: str) -> Any:
    """A client of the Dask scheduler at this address."""
    try:
        import distributed
    except ImportError:
        raise InputError("cluster: Dask is not installed; install tetris with its `cluster` extra") from None
    try:
        return distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cluster: no Dask scheduler answers at {short_repr(address)}: {error}") from None


def _on_dask(client: Any, tasks: Tasks) -> Answers:
    """The `Pool` of a cluster. When a worker dies, Dask blames every task that was queued on it."""
    from distributed import KilledWorker

    numbers = {client.submit(operator.call, task, pure=False): n for n, task in tasks.items()}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in numbers:
        future.add_done_callback(done.put)
    suspects = []
    for _ in numbers:
        future = _next_done(done, client)
        n = numbers[future]
        try:
            answer = future.result()
        except KilledWorker:
            suspects.append(n)
            continue
        except Exception as error:  # as when the scheduler has gone
            answer = repr(error)
        del tasks[n]
        yield n, answer
    return suspects


def _next_done(done: queue.SimpleQueue[Any], client: Any) -> Any:
    """Wait for a task. No workers is no error, since some clusters start them only when there is work."""
    told = False
    while True:
        with suppress(queue.Empty):
            return done.get(timeout=PATIENCE_S)
        with suppress(OSError):  # if the scheduler has gone, Dask cancels the tasks
            if not told and not client.nthreads():
                address = client.scheduler.address
                log.warning("the Dask scheduler has no workers; waiting for one, as from `dask worker %s`", address)
                told = True
