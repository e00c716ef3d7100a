"""Stand-ins for the sources' data, which are not public. Each has a note of what is published and what is not."""

import numpy as np
import pandas as pd
from scipy.special import expit

import trialpower as tp
from bookkit.published import Source
from trialpower.simulation import DEFAULT_SEED

SPIROMETRY = """The numbers of patients, the SDs, the correlations over time and the dropout are the supplement's. The
mean levels, the schedule of clinic visits and the differences between the two spirometers are our own choices."""

SCHOOLS = """The schools' sizes, the patterns of missing data, and the coefficients and variances of the change scores
are the slides'. Values are drawn from normal distributions and rounded, so unlike real counts they can fall outside
0 to 14 days."""

COUPLES = """The numbers of couples and nights, the hours of use and their SD, the mean sleep efficiencies, their
standardised difference and the partners' correlation are the plan's assumptions. The baseline variables, a gap in age
between the arms, the nightly variation and the dropout are our own choices."""

DEVICE = """The bias and the two variances are the report's scenario. The breathing rates, and the unequal numbers of
readings, are our own choices."""


def spirometry() -> pd.DataFrame:
    """Weekly home readings and questionnaires from 25 patients, of whom 15 also have three clinic readings."""
    given, rng = Source("spirometry").inputs, np.random.default_rng(DEFAULT_SEED)
    weeks, sd, shape = np.arange(given["visits"]), given["sd"], (25, given["visits"])
    noise = sd * np.sqrt(1 - given["correlation"])
    lungs = rng.normal(2.9, np.sqrt(sd**2 - noise**2), (25, 1)) - given["control_change"] * weeks / weeks[-1]
    clinic = lungs + rng.normal(0.1, 0.12, (25, 1)) + rng.normal(0, 0.1, shape)
    seen = (np.arange(25) < 15)[:, None] & np.isin(weeks, [0, len(weeks) // 2, weeks[-1]])
    columns = {"home": rng.normal(lungs, noise).round(2), "clinic": np.where(seen, clinic.round(2), np.nan)}
    for name, mean, top in (("UCSD", 55, 120), ("VAS", 4.5, 10)):
        covariance = tp.Decay(**given["questionnaires"][name], span=weeks[-1]).at(weeks)
        scores = mean + rng.standard_normal(shape) @ np.linalg.cholesky(covariance).T
        columns[name] = scores.round().clip(0, top)
    stays = rng.random((25, 1)) < (1 - given["dropout_home"]) ** (weeks / weeks[-1])
    patient, week = np.nonzero(stays)
    return pd.DataFrame(
        {"patient": patient + 1, "week": week} | {name: value[stays] for name, value in columns.items()}
    )


def schools() -> pd.DataFrame:
    """Symptom-free days of 108 children in four schools, at baseline and after 6 and 12 months."""
    models, rng = Source("schools").inputs["models"], np.random.default_rng(DEFAULT_SEED)
    adjusted, plain = models["with baseline"], models["without baseline"]
    school, slope = np.repeat(np.arange(4), [28, 21, 31, 28]), -0.82
    # Whatever variance the adjustment removes must lie in the baseline.
    school_sd, child_sd = (np.sqrt(plain[level] - adjusted[level]) / -slope for level in ("school", "child"))
    baseline = 10 + rng.normal(0, school_sd, 4)[school] + rng.normal(0, child_sd, 108)
    means = np.array([[0, -0.05], [1.1, 1.1 - 0.05 - 0.27]])[school % 2]
    own = 1.5 + slope * (baseline - 10) + rng.normal(0, np.sqrt(adjusted["child"]), 108)
    change = rng.normal(means + own[:, None], np.sqrt(adjusted["residual"]))
    days = np.column_stack([baseline, baseline[:, None] + change]).round()
    seen = np.repeat([[1, 1, 1], [1, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 0]], [91, 7, 2, 5, 3], axis=0)
    child, visit = np.indices(days.shape).reshape(2, -1)
    labels = {"child": child + 1, "school": school[child] + 1, "arm": np.where(school[child] % 2, "PASS", "control")}
    return pd.DataFrame(labels | {"month": 6 * visit, "days": np.where(rng.permutation(seen), days, np.nan).ravel()})


def couples() -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """A couples' pilot: its baseline variables, its nightly hours of use, and both partners' sleep efficiency."""
    given, rng = Source("couples").inputs, np.random.default_rng(DEFAULT_SEED)
    treated = np.repeat([0, 1], given["couples"])
    total, nights = len(treated), given["nights"]
    baseline = pd.DataFrame(
        {
            "couple": np.arange(total) + 1,
            "arm": np.where(treated, "We-PAP", "control"),
            "age": rng.normal(58 + 8 * treated, 8).round(),
            "sex": rng.choice(["female", "male"], total),
            "bmi": rng.normal(32, 5, total).round(1),
            "apnoea_index": rng.lognormal(3.2, 0.5, total).round(),
            "sleepiness": rng.binomial(24, 0.4, total),
        }
    )
    habit = rng.normal(4 + given["hours_gain"] * treated, given["hours_sd"])
    last = np.where(rng.random(total) < expit(-0.5 * habit + 1), rng.integers(7, nights, total), nights)
    couple, night = np.nonzero(np.arange(nights) < last[:, None])
    hours = rng.normal(habit[couple], 1.5).clip(0, 12).round(1)
    use = pd.DataFrame({"couple": couple + 1, "night": night + 1, "hours": hours})

    with_treatment, without = given["secondary"]["Sleep efficiency"]["means"]
    gain, shared = with_treatment - without, given["partner_correlation"]
    parts = zip((shared, 0.4, 0.6 - shared), ((total, 1, 1), (total, 2, 1), (total, 2, 2)), strict=True)
    scores = np.zeros((total, 2, 2))
    for share, shape in parts:
        scores += rng.normal(0, np.sqrt(share), shape)
    efficiency = without + gain / given["secondary_effect"] * scores + gain * treated[:, None, None] * [0, 1]
    efficiency[..., 1][rng.random((total, 2)) < expit(-1.6 - scores[..., 0])] = np.nan
    couple, role, visit = np.indices(efficiency.shape).reshape(3, -1)
    labels = {"role": np.where(role, "partner", "patient"), "visit": np.where(visit, "after", "before")}
    return baseline, use, pd.DataFrame({"couple": couple + 1, **labels, "sleep": efficiency.ravel().round(1)})


def device() -> pd.DataFrame:
    """From two to ten paired breathing rates from each of 17 children."""
    given, rng = Source("device").inputs, np.random.default_rng(DEFAULT_SEED)
    child = np.repeat(np.arange(17), rng.integers(2, 11, 17))
    counted = rng.normal(rng.uniform(22, 50, 17)[child], 3).round()
    bias = rng.normal(given["bias"], np.sqrt(given["var_between"]), 17)[child]
    monitor = rng.normal(counted + bias, np.sqrt(given["var_within"])).round(1)
    return pd.DataFrame({"subject": child + 1, "monitor": monitor, "reference": counted})
