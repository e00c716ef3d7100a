"""One question, asked of every combination of some assumptions."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sized
from concurrent.futures import Executor
from functools import partial
from typing import Any

import pandas as pd

from trialpower.assumptions import target_power
from trialpower.designs.base import Design
from trialpower.errors import Infeasible, InvalidAssumption
from trialpower.limits import MAX_SWEEP_CELLS
from trialpower.progress import run_all
from trialpower.simulation import DEFAULT_SEED

SIZE_COLUMNS: tuple[str, ...] = ("n", "n_treated", "n_total", "exact_total", "power")


def sweep(
    design: Design,
    grid: Mapping[str, Iterable[Any]],
    *,
    power: float | None = None,
    n: int | None = None,
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    null: bool = False,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Answer one question for every combination of the values in `grid`, a row for each.

    Parameters
    ----------
    grid
        Values for each field to vary. A dotted name, such as ``"covariance.sd"``, reaches into a part, and
        ``"n"`` varies the size.
    power, n
        Give `power` for the sample size, `n` for the power, or both for the detectable effect. With neither,
        the answer is the sample size for 80% power.
    runs, seed, null
        With `runs`, each power or sample size is simulated. With `null` too, the power is the false-positive rate.
    executor
        Shares the rows among workers, without changing the result.

    Returns
    -------
    pandas.DataFrame
        The varied fields, then the answers. Where a target cannot be reached, the answers are missing and the
        column ``note`` says why.

    Examples
    --------
    >>> import trialpower as tp
    >>> tp.sweep(tp.TwoMeans(difference=3, sd=9), {"sd": [6, 9]}, power=0.8)["n"].tolist()
    [64, 143]
    """
    axes = {name: _values(name, values) for name, values in grid.items()}
    cells = math.prod(len(values) for values in axes.values())
    if cells > MAX_SWEEP_CELLS:
        raise ValueError(f"The sweep has {cells:,} combinations, and the limit is {MAX_SWEEP_CELLS:,}.")
    if n is not None and "n" in axes:
        raise ValueError("n is given both as an argument and in the grid; keep one.")
    sized = n is not None or "n" in axes
    if power is not None or not sized:
        power = target_power(0.8 if power is None else power, 0)
    if null and (runs is None or power is not None):
        raise ValueError("null=True simulates the false-positive rate, so it needs n and runs, and no target power.")
    if runs is not None and sized and power is not None:
        raise ValueError("A detectable effect is not found by simulation; leave out runs, power or n.")

    settings = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    designs = [design.replace(**{name: value for name, value in row.items() if name != "n"}) for row in settings]
    jobs = [
        partial(_answer, changed, row.get("n", n), power, runs, seed, null)
        for changed, row in zip(designs, settings, strict=True)
    ]
    answers = run_all(jobs, executor, "Sweeping")
    return pd.DataFrame([row | answer for row, answer in zip(settings, answers, strict=True)])


def _values(name: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InvalidAssumption(f"must be given a list of values to sweep, not {values!r}", (name,))
    if isinstance(values, Sized) and len(values) == 0:
        raise InvalidAssumption("has no values to sweep", (name,))
    return list(itertools.islice(values, MAX_SWEEP_CELLS + 1))


def _answer(design: Design, n: Any, power: float | None, runs: int | None, seed: int, null: bool) -> dict[str, Any]:
    if power is None:
        if runs is None and design.has_formula:
            return {"n": n, "power": design.power(n=n)}
        result = design.simulate(n=n, runs=design.default_runs if runs is None else runs, seed=seed, null=null)
        return {name: getattr(result, name) for name in ("n", "power", "mc_se", "failed", "singular")}
    try:
        if n is not None:
            return {"n": n, "detectable": design.detectable(n=n, power=power), "note": ""}
        if runs is None and design.has_formula:
            size, columns = design.sample_size(power=power), SIZE_COLUMNS
        else:
            size = design.sample_size_by_simulation(power=power, runs=runs, seed=seed)
            columns = (*SIZE_COLUMNS, "mc_se", "n_low", "n_high")
        return {name: getattr(size, name) for name in columns} | {"note": ""}
    except Infeasible as error:
        missing = dict.fromkeys(SIZE_COLUMNS, math.nan) if n is None else {"n": n, "detectable": math.nan}
        return missing | {"note": str(error)}
