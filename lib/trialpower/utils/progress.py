"""Run a list of jobs, here or on an executor, behind a progress bar that leaves no trace."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from tqdm import tqdm

from trialpower.errors import InvalidAssumption

T = TypeVar("T")
DELAY = 1.0  # Seconds before a bar appears.
_inside_a_bar = ContextVar("inside_a_bar", default=False)
watcher: ContextVar[Callable[[int, int], None] | None] = ContextVar("watcher", default=None)
"""Takes the bar's place. It is told how many jobs are done, and of how many, and may raise to stop the rest."""


def run_all(jobs: Sequence[Callable[[], T]], executor: Executor | None, label: str) -> list[T]:
    """The jobs' results, in order. On Ctrl-C or an error, jobs that have not started are cancelled."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InvalidAssumption(f"is {executor!r:.60}, but must be a pool such as ProcessPoolExecutor()", ("executor",))
    futures = []
    try:
        if executor is not None:
            for job in jobs:
                futures.append(executor.submit(_quietly, job))
            jobs = [future.result for future in futures]
        results = []
        with _bar(len(jobs), label) as advance:
            for job in jobs:
                results.append(_quietly(job))
                advance()
                if watch := watcher.get():
                    watch(len(results), len(jobs))
        return results
    finally:
        for future in futures:
            future.cancel()


def _quietly(job: Callable[[], T]) -> T:
    token = _inside_a_bar.set(True)
    try:
        return job()
    finally:
        _inside_a_bar.reset(token)


class _NotebookLine:
    """One line of a notebook's output, rewritten in place and emptied at the end."""

    handle: Any = None

    def write(self, text: str) -> None:
        if text.strip():
            self.handle = self.handle or sys.modules["IPython.display"].display({}, raw=True, display_id=True)
            self.handle.update({"text/plain": text.strip()}, raw=True)

    def erase(self) -> None:
        if self.handle:
            self.handle.update({}, raw=True)


@contextmanager
def _bar(total: int, label: str) -> Iterator[Callable[[], object]]:
    """Gives the function to call after each job."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    # A kernel that may not ask for input is executing a notebook in batch, with nobody watching.
    watched = (
        kernel.get_parent().get("content", {}).get("allow_stdin") if kernel else sys.stderr and sys.stderr.isatty()
    )
    if not watched or _inside_a_bar.get() or watcher.get():
        yield lambda: None
        return
    line = _NotebookLine()
    try:
        with tqdm(
            total=total,
            desc=label,
            file=line if kernel else sys.stderr,
            delay=DELAY,
            leave=False,
            bar_format="{l_bar}{bar:30}| {remaining} left",
        ) as bar:
            yield bar.update
    finally:
        line.erase()
