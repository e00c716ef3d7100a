"""One-sided upper limits for a device's root-mean-square difference from its reference.

Each method gives replicates of the *mean square* for a batch of studies (studies, replicates), and the limit is
the root of one of their order statistics.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import special

from trialpower._types import Array, Flags, Index

Interval = Literal["generalized", "parametric", "percentile", "bca"]
POINTS = 4096  # Quasi-random points, which stand in for many more random draws from a model.
BLOCK = 100  # Studies that share one set of resamples. Sharing among many more would add to the Monte Carlo error.


@dataclass(frozen=True)
class Studies:
    """For each study and subject, the mean difference and the sum of squares around it."""

    means: Array  # (studies, subjects)
    within: Array  # (studies, subjects)
    readings: Array  # (subjects): the generalized and parametric methods need these to be equal

    @property
    def squares(self) -> Array:
        """Each subject's sum of squared differences."""
        return self.readings * self.means**2 + self.within


def upper_limits(studies: Studies, interval: Interval, alpha: float, resamples: int, rng: np.random.Generator) -> Array:
    """Each study's upper confidence limit for its accuracy."""
    blocks = _replicates(studies, interval, alpha, resamples, rng)
    return np.sqrt(np.concatenate([np.sort(values)[np.arange(len(values)), rank - 1] for values, rank in blocks]))


def passes(
    studies: Studies, interval: Interval, alpha: float, resamples: int, rng: np.random.Generator, limit: float
) -> Flags:
    """Whether each study's upper limit is below `limit`. Counting is much quicker than sorting."""
    blocks = _replicates(studies, interval, alpha, resamples, rng)
    return np.concatenate([_count(values < limit**2) >= rank for values, rank in blocks])


def _count(flags: Flags) -> Index:
    return np.bitwise_count(np.packbits(flags, axis=1)).sum(axis=1, dtype=np.intp)


def _replicates(
    studies: Studies, interval: Interval, alpha: float, resamples: int, rng: np.random.Generator
) -> Iterator[tuple[Array, Index]]:
    """For each block of studies, the replicates and the rank of the one that is the limit."""
    total, n = studies.means.shape
    if interval in ("generalized", "parametric"):
        features, weights = _model_terms(studies, interval == "generalized", rng)
        for first in range(0, total, BLOCK):
            yield features[first : first + BLOCK] @ weights, np.array(round((1 - alpha) * POINTS + 0.5)).clip(1, POINTS)
        return
    every, block = studies.squares, max(BLOCK, 5 * n)
    for first in range(0, total, block):
        squares = every[first : first + block]
        picks = rng.integers(n, size=(n, resamples)) * resamples + np.arange(resamples)
        counts = np.bincount(picks.ravel(), minlength=n * resamples).reshape(n, resamples).astype(float)
        values = squares @ (counts / (studies.readings @ counts))
        level = _bca_level(squares, studies.readings, values, alpha) if interval == "bca" else np.array(1 - alpha)
        yield values, np.ceil(level * (resamples + 1) - 1e-9).clip(1, resamples).astype(np.intp)


def _bca_level(squares: Array, readings: Array, values: Array, alpha: float) -> Array:
    """The percentile that the bias-corrected and accelerated interval reads, with a jackknife over subjects."""
    total = squares.sum(axis=1, keepdims=True)
    estimate, resamples = total / readings.sum(), values.shape[1]
    below = (_count(values < estimate * (1 - 1e-12)) + _count(values <= estimate * (1 + 1e-12))) / 2
    bias = special.ndtri(below.clip(0.5, resamples - 0.5) / resamples)
    left_out = np.sqrt((total - squares) / (readings.sum() - readings))
    influence = left_out.mean(axis=1, keepdims=True) - left_out
    acceleration = (influence**3).sum(axis=1) / np.maximum(6 * (influence**2).sum(axis=1) ** 1.5, 1e-300)
    z = bias - special.ndtri(alpha)
    return special.ndtr(bias + z / np.maximum(1 - acceleration * z, 1e-9))


def _model_terms(studies: Studies, pivot: bool, rng: np.random.Generator) -> tuple[Array, Array]:
    """Features of each study and weights for each draw, whose product is the replicates under the normal model.

    With v the variance of a subject's mean and w the variance within a subject, the mean square is
    ``bias**2 + v + w * (1 - 1 / m)``.
    """
    from scipy.stats import qmc  # Importing scipy.stats takes longer than most answers do.

    n, m = studies.means.shape[1], float(studies.readings[0])
    if (studies.readings != m).any():
        raise ValueError("These formulas need the same number of readings from every subject.")
    bias, v = studies.means.mean(axis=1), studies.means.var(axis=1, ddof=1)
    within_df = n * (m - 1)
    w = studies.within.sum(axis=1) / max(within_df, 1)
    slot = (qmc.Sobol(3, rng=rng).random(POINTS).T * POINTS).astype(np.intp)
    z, between, within = _quantiles(0)[slot[0]], _quantiles(n - 1)[slot[1]], _quantiles(max(within_df, 1))[slot[2]]
    if pivot:
        scale = (n - 1) / between
        weights = [2 * z * np.sqrt(scale / n), scale * (1 + z**2 / n), (1 - 1 / m) * within_df / within]
    else:  # Where the variance between subjects is estimated as zero, REML pools the two sums of squares.
        pooled = (m * (n - 1) * v + within_df * w) / (n * m - 1)
        v, w = np.where(m * v < w, [pooled / m, pooled], [v, w])
        weights = [2 * z / np.sqrt(n), (z**2 + between) / n, within / (n * m)]
    return np.column_stack([bias**2, bias * np.sqrt(v), v, w]), np.stack([np.ones(POINTS), *weights])


@lru_cache(maxsize=256)
def _quantiles(df: float) -> Array:
    """Evenly spaced quantiles of a chi-squared distribution, or with no `df` of the standard normal."""
    middles = (np.arange(POINTS) + 0.5) / POINTS
    return 2 * special.gammaincinv(df / 2, middles) if df else special.ndtri(middles)
