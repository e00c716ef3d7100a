"""Simulations that stay quick, even when a reader's assumptions call for a very large trial."""

import contextlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import trialpower as tp
from bookkit.processes import CORES, side_by_side
from trialpower.phrases import percent
from trialpower.results import SimulatedSampleSize
from trialpower.utils.progress import run_all

S = TypeVar("S")
T = TypeVar("T")
FEWEST_RUNS = 200
THREADS = ThreadPoolExecutor(CORES)
"""An `executor` for the longer simulations. Threads share the work on large arrays, and do not change a result."""

_sizes: dict[tuple[tp.Design, float], SimulatedSampleSize] = {}


def on_threads(work: Callable[[S], T], settings: Iterable[S]) -> list[T]:
    """The result for each setting, in order. The settings share `THREADS`, so `work` must not use them too."""
    return run_all([partial(work, setting) for setting in settings], THREADS, "Simulating")


def simulated_size(design: tp.Design, power: float) -> SimulatedSampleSize:
    """A design's sample size. A page asks for several of them more than once, and each is a long search."""
    if (design, power) not in _sizes:
        _sizes[design, power] = design.sample_size_by_simulation(power=power)
    return _sizes[design, power]


def search_ahead(designs: Iterable[tp.Design], power: float) -> None:
    """Find these designs' sizes side by side, so that `simulated_size` has them ready, or can say why there is none."""
    wanted = []
    for design in dict.fromkeys(designs):
        with contextlib.suppress(tp.Infeasible):
            design.check_reachable(power)
            if (design, power) not in _sizes:
                wanted.append(design)
    with contextlib.suppress(tp.Infeasible):
        sizes = side_by_side([partial(design.sample_size_by_simulation, power=power) for design in wanted])
        _sizes.update({(design, power): size for design, size in zip(wanted, sizes, strict=True)})


def affordable_runs(runs: int, n: int, *, up_to: int) -> int:
    """All the `runs` while `n` is at most `up_to`, then fewer in proportion, and none if they would be too few."""
    fewer = min(runs, 100 * (runs * up_to // (100 * n)))
    return fewer if fewer >= FEWEST_RUNS else 0


def simulation_check(design: tp.Design, n: int, runs: int, outcome: str) -> str:
    """A sentence that gives the simulated power, where `outcome` is such as "trials gave a significant result"."""
    if not runs:
        return "A study this large would be slow to simulate, so we rely on the calculation."
    return f"As a check, {percent(design.simulate(n=n, runs=runs).power, 1)} of {runs:,} simulated {outcome}."
