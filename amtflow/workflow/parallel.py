"""Calling a function on many items on all cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from amtflow.workflow.run.isolation import Crash, isolated_map, start_method

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_PROCESSES = 61 if sys.platform == "win32" else sys.maxsize  # Windows cannot wait for more
_function: Callable[[Any], Any]  # in a worker, which gets it once and not with every item


def parallel_map(
    function: Callable[[Item], Result], items: Sequence[Item], *, processes: int
) -> Iterator[Result | Crash]:
    """Yield a result for each item in order. After a crash the rest go one at a time, which finds its cause.

    The function must pickle, since Windows and macOS start each process afresh.
    """
    done = 0
    context = multiprocessing.get_context(start_method())
    pool = ProcessPoolExecutor(min(processes, len(items), _MAX_PROCESSES), context, _start, (function,))
    try:
        for result in pool.map(_call, items):
            done += 1
            yield result
    except BrokenProcessPool:
        yield from isolated_map(function, items[done:])
    finally:
        pool.shutdown(cancel_futures=True)


def _start(function: Callable[[Any], Any]) -> None:
    global _function
    _function = function
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed cannot stop its workers, and they would wait for more work for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _call(item: Any) -> Any:
    return _function(item)
