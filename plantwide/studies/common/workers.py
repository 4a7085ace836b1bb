"""Where designs are solved: in this process, on this computer's cores, or on a Dask cluster."""

import itertools
import logging
import os
import pickle
import signal
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import cloudpickle  # unlike pickle, it carries a unit or a model that a script or a notebook defined
from loky import ProcessPoolExecutor, cpu_count

from plantwide import __version__
from plantwide.errors import InputError, PlantwideError
from plantwide.extras import require_extra
from plantwide.solvable import Solvable
from plantwide.studies.common.problem import whole_number

MOST_JOBS = 61 if os.name == "nt" else 1024  # Windows waits on at most 63 handles
ATTEMPTS = 3
CONNECT_SECONDS, ANSWER_SECONDS, NO_WORKERS_SECONDS, POLL_SECONDS = 10, 60, 60, 1.0
Key = TypeVar("Key")
Value = TypeVar("Value")
Task = tuple[Key, Solvable, Any]
_kept = threading.local()


class WorkerError(PlantwideError):
    """The workers are gone, so the study cannot go on.

    A design that kills its worker does not raise it: that design's `status` says so.

    Examples:
        >>> import plantwide as pw
        >>> issubclass(pw.WorkerError, pw.PlantwideError)
        True
    """


class Workers:
    """This process alone. Its subclasses spread the same work."""

    parallel = False

    def map(
        self, work: Callable[[Solvable, Any], Value], tasks: Iterable[Task[Key]]
    ) -> Iterator[tuple[Key, Value | WorkerError]]:
        """`work(plant, argument)` for each task, as they finish. A task that kills its workers gives an error."""
        for key, plant, argument in tasks:
            yield key, work(plant, argument)

    def close(self) -> None:
        """End the workers, if there are any."""


class _Spread(Workers, ABC):
    """Workers in other processes, which may die."""

    parallel = True
    deaths: tuple[type[BaseException], ...]

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._closed = False
        self._parcels: dict[int, tuple[Solvable, object]] = {}

    def map(
        self, work: Callable[[Solvable, Any], Value], tasks: Iterable[Task[Key]]
    ) -> Iterator[tuple[Key, Value | WorkerError]]:
        waiting, running = iter(tasks), dict[Future[Value], Task[Key]]()
        while True:  # each turn ends a task, or waits for one
            # Only a few tasks are out at a time, so memory does not grow with the study.
            for task in itertools.islice(waiting, max(2 * max(self._size(), 1) - len(running), 0)):
                running[self._start(work, task)] = task
            if not running:
                return
            ended = self._some_of(running)
            if any(map(self._has_died, ended)):
                # One death can take other tasks with it. Run alone, only the one at fault dies again.
                ended = {future for each in running for future in self._some_of([each])}
            for future in sorted(ended, key=self._has_died):
                task = running.pop(future)
                yield task[0], self._alone(work, task) if self._has_died(future) else future.result()

    def _has_died(self, future: Future[Value]) -> bool:
        return isinstance(future.exception(), self.deaths)

    def _alone(self, work: Callable[[Solvable, Any], Value], task: Task[Key]) -> Value | WorkerError:
        for _ in range(ATTEMPTS - 1):
            (future,) = self._some_of([self._start(work, task)])
            if not self._has_died(future):
                return future.result()
        return WorkerError(f"its worker died {ATTEMPTS} times, perhaps for lack of memory")

    def _start(self, work: Callable[[Solvable, Any], Value], task: Task[Key]) -> Future[Value]:

        _, plant, argument = task
        with self._lock:
            if self._closed:
                raise WorkerError("the study was stopped")
            if id(plant) not in self._parcels:
                self._parcels[id(plant)] = plant, self._send(cloudpickle.dumps(plant))
            return self._submit(partial(_run, __version__, work, argument), self._parcels[id(plant)][1])

    def _some_of(self, futures: Iterable[Future[Value]]) -> set[Future[Value]]:
        last_seen = time.monotonic()
        while not (done := wait(futures, POLL_SECONDS, FIRST_COMPLETED).done):
            if self._closed:
                raise WorkerError("the study was stopped")
            if self._size():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > NO_WORKERS_SECONDS:
                raise WorkerError(f"the cluster has had no workers for {NO_WORKERS_SECONDS} s")
        return done

    @abstractmethod
    def _size(self) -> int:
        """How many tasks can run at once: none on a cluster that has lost its workers."""

    @abstractmethod
    def _submit(self, call: Callable[[bytes], Any], parcel: object) -> Future[Any]:
        """Start `call` on a worker, with the pickled plant that `_send` made a parcel of."""

    def _send(self, pickled: bytes) -> object:
        return pickled


class _Cores(_Spread):
    """Loky's workers start afresh on every system, and never import the user's script."""

    deaths = (BrokenExecutor,)

    def __init__(self, jobs: int) -> None:
        super().__init__()
        self._jobs = jobs
        self._executor = self._new_executor()

    def _new_executor(self) -> Any:

        # After a kill, loky's helper process removes our semaphores, and would call that a leak. It takes our options.
        sys.warnoptions.append(quiet := "ignore:resource_tracker")
        try:
            return ProcessPoolExecutor(
                self._jobs, timeout=300, initializer=_serve, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
            )
        finally:
            sys.warnoptions.remove(quiet)

    def _size(self) -> int:
        return self._jobs

    def _submit(self, call: Callable[[bytes], Any], parcel: object) -> Future[Any]:
        with _ctrl_c_blocked():
            try:
                future: Future[Any] = self._executor.submit(call, parcel)
            except BrokenExecutor:
                self._executor.shutdown(kill_workers=True)
                self._executor = self._new_executor()
                future = self._executor.submit(call, parcel)
        return future

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._executor.shutdown(kill_workers=True)


class _Cluster(_Spread):
    def __init__(self, address: str) -> None:
        super().__init__()
        require_extra("cluster", "a cluster")
        import distributed

        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None
        self.deaths = (distributed.KilledWorker,)

    def _size(self) -> int:
        with _scheduler_needed():
            return int(sum(self._client.nthreads(callback_timeout=ANSWER_SECONDS).values()))

    def _send(self, pickled: bytes) -> object:
        # As a task and not scattered, so that the scheduler can make it again when its worker dies.
        with _scheduler_needed():
            return self._client.submit(bytes, pickled, pure=False)

    def _submit(self, call: Callable[[bytes], Any], parcel: object) -> Future[Any]:

        # Dask gets bytes and a function that names nothing of plantwide's. Else the scheduler would need plantwide too,
        # and a worker that lacks it would die without saying why.
        packed, future = cloudpickle.dumps(call), Future[Any]()
        with _scheduler_needed():
            remote = self._client.submit(lambda ours, plant: pickle.loads(ours)(plant), packed, parcel, pure=False)
            self._client.loop.add_callback(_relay, remote, future)
        return future

    def close(self) -> None:
        with self._lock:
            self._closed = True
        # A client that is closed while it tries to reconnect logs a traceback.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            with suppress(TimeoutError):
                self._client.close(timeout=CONNECT_SECONDS)
        finally:
            log.disabled = was_disabled


async def _relay(remote: Any, future: Future[Any]) -> None:
    """Dask's own executor would leave `future` waiting for ever if the result could not be fetched."""
    try:
        future.set_result(await remote)
    except CancelledError:
        future.set_exception(WorkerError("the work was cancelled, as when a cluster restarts or loses its scheduler"))
    except ImportError as error:
        future.set_exception(WorkerError(f"a worker lacks a library ({error}). Install the same plantwide on each"))
    except OSError as error:
        future.set_exception(WorkerError(f"the cluster stopped answering: {error}"))
    except Exception as error:
        future.set_exception(error)


@contextmanager
def _scheduler_needed() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Dask has no one class for a lost connection
        raise WorkerError("the scheduler stopped answering") from error


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Workers that start meanwhile inherit this, and so print no traceback if Ctrl-C comes during their imports."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # loky would start it, and that lifts the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def workers(jobs: int | None, scheduler: str | None, most: int) -> closing[Workers]:
    """By default all cores, but no more than `most`, the number of tasks that there can be at once."""
    if jobs is not None and scheduler is not None:
        raise InputError("give either a number of jobs or a scheduler, not both")
    if jobs is not None:
        jobs = whole_number("the number of jobs", jobs, 1, MOST_JOBS)
    if scheduler is not None:
        if not scheduler.strip():
            raise InputError("the scheduler's address is empty. Write it like tcp://host:8786")
        return closing(_Cluster(scheduler))

    count = min(jobs or cpu_count(), most, MOST_JOBS)
    return closing(_Cores(count) if count > 1 else Workers())


def _run(version: str, work: Callable[[Solvable, Any], Value], argument: object, pickled: bytes) -> Value:
    if version != __version__:
        raise WorkerError(f"a worker has plantwide {__version__}, and this is {version}; install the same on all")
    # The plant is kept between designs, because its copies share their built equations.
    if getattr(_kept, "pickled", None) != pickled:
        _kept.plant = pickle.loads(pickled)
        _kept.pickled = pickled
    return work(_kept.plant, argument)


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends when that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch(first: int) -> None:
        while os.getppid() == first:
            time.sleep(POLL_SECONDS / 4)
        os._exit(1)

    # On Windows a launcher may stand between the two; there an orphan ends by the executor's idle timeout.
    threading.Thread(target=watch, args=(os.getppid() if os.name == "nt" else parent,), daemon=True).start()
