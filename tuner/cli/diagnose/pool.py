"""Many files spread over the cores, with their results in the order given."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from tuner.errors import TunerError

Item = TypeVar("Item")
Result = TypeVar("Result")

# A process takes about a second to start and import. Less work than this is quicker without.
_WORTH_SPREADING_S = 3.0
# Windows cannot wait on more.
_MOST_PROCESSES = 61
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

# Set once in each worker, so that what is cached about the profile lasts from file to file.
_work: Callable[[Any], Any]


def spread(
    work: Callable[[Item], Result], items: Sequence[Item], processes: int | None
) -> Generator[Result, None, None]:
    """`work` on each item. Without `processes`, use every core once enough is seen to remain."""
    done, spent_s = 0, 0.0
    with threadpool_limits(1):
        while left := len(items) - done:
            # The first item pays for imports, so it says nothing about the rest.
            remaining_s = spent_s / max(done - 1, 1) * left
            wanted = processes or min(_cores(), int(2 * remaining_s / _WORTH_SPREADING_S))
            if (count := min(wanted, left, _MOST_PROCESSES)) > 1:
                yield from _in_processes(work, items[done:], count)
                return
            started = time.perf_counter()
            result = work(items[done])
            spent_s += time.perf_counter() - started if done else 0.0
            done += 1
            yield result


def _in_processes(
    work: Callable[[Item], Result], items: Sequence[Item], count: int
) -> Iterator[Result]:
    # Windows has only "spawn". Using it everywhere means that the tests run what Windows runs.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _begin, (work,))
    try:
        yield from pool.map(_do, items)
    except BrokenProcessPool as error:
        raise TunerError(
            "A worker process was killed, perhaps for lack of memory. "
            "Run the remaining files with --jobs 1."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def _begin(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    # BLAS threads only fight over matrices this small. The variables reach a BLAS loaded later.
    threadpool_limits(1)
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    # Ctrl+C reaches every process. The parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _do(item: Any) -> Any:
    return _work(item)


def _end_with_parent() -> None:
    """A worker whose parent was killed would otherwise wait for work for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
