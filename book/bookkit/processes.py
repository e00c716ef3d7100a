"""Long jobs shared between processes. A device study's arrays are small, so threads alone help it less.

Each helper is a program that ends with its work. A `ProcessPoolExecutor` would leave one running, which holds up the
restart of a notebook's kernel by seconds.
"""

import contextlib
import os
import pickle
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from subprocess import DEVNULL, PIPE, Popen
from typing import TypeVar

from trialpower.utils.progress import run_all

T = TypeVar("T")
CORES = min(os.cpu_count() or 1, 4)
HELPER = """
import pickle, sys
while sys.stdin.buffer.peek(1):
    job = pickle.load(sys.stdin.buffer)
    pickle.dump(job(), sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


def side_by_side(jobs: Sequence[Callable[[], T]]) -> list[T]:
    """The jobs' results, in order. Each job is a `functools.partial` of one of the library's functions.

    The notebook works from the first job and the helpers from the last, so a slow helper simply does fewer.
    """
    waiting = dict(enumerate(jobs))
    results: dict[int, T] = {}

    def do_unless_taken(place: int) -> None:
        if job := waiting.pop(place, None):
            results[place] = job()

    with ThreadPoolExecutor(CORES) as feeders:
        for _ in range(min(CORES, len(jobs)) - 1):
            feeders.submit(_feed_a_helper, waiting, results)
        try:
            run_all([partial(do_unless_taken, place) for place in range(len(jobs))], None, "Simulating")
        finally:
            waiting.clear()  # After an error or Ctrl-C, the helpers start nothing more.
    return [results[place] if place in results else job() for place, job in enumerate(jobs)]


def _feed_a_helper(waiting: dict[int, Callable[[], T]], results: dict[int, T]) -> None:
    """Hand over one job at a time. If the helper fails, the notebook does that job itself, and shows any error."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    with (
        contextlib.suppress(OSError, EOFError, pickle.PickleError),
        Popen([sys.executable, "-c", HELPER], stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=environment) as helper,
    ):
        assert helper.stdin and helper.stdout
        while True:
            try:
                place, job = waiting.popitem()
            except KeyError:
                return
            pickle.dump(job, helper.stdin)
            helper.stdin.flush()
            results[place] = pickle.load(helper.stdout)
