"""Long jobs shared between processes. Threads do not help a device study, whose arrays are small.

Each helper is a program that ends with its work. A `ProcessPoolExecutor` would leave one running, which holds up the
restart of a notebook's kernel by seconds.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from trialpower.utils.progress import run_all

T = TypeVar("T")
CORES = min(os.cpu_count() or 1, 4)
HELPER = "import pickle, sys; pickle.dump([job() for job in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)"


def side_by_side(jobs: Sequence[Callable[[], T]]) -> list[T]:
    """The jobs' results, in order. Each job is a `functools.partial` of one of the library's functions."""
    ways = max(min(CORES, len(jobs)), 1)
    own, *others = [jobs[first::ways] for first in range(ways)]
    with ThreadPoolExecutor(ways) as waiting:
        helpers = [waiting.submit(_by_a_helper, share) for share in others]
        results = [run_all(own, None, "Simulating")]
    for share, helper in zip(others, helpers, strict=True):
        results.append(helper.result() or run_all(share, None, "Simulating"))
    return [results[place % ways][place // ways] for place in range(len(jobs))]


def _by_a_helper(jobs: Sequence[Callable[[], T]]) -> list[T]:
    """The results, or none if the helper failed. The notebook then does the jobs itself, and shows any error."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        done = subprocess.run(
            [sys.executable, "-c", HELPER], input=pickle.dumps(jobs), capture_output=True, env=environment, check=True
        )
        return list(pickle.loads(done.stdout))
    except (OSError, subprocess.CalledProcessError, pickle.PickleError):
        return []
