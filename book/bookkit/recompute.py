"""Each published figure, from its source's own inputs.

A function is named for a file in book/published and a group of figures in it. It gives the value, alone or
with the reasons that it may part from the published one.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

import trialpower as tp

Inputs = dict[str, Any]


class Recomputed(NamedTuple):
    value: float
    se: float = 0  # Of its difference from the published figure, where both are simulated.
    slack: float = 0  # How far it can move because the source prints its inputs rounded.


def _outcome(given: Inputs, outcome: str) -> Inputs:
    fvc = {"sd": given["sd"], "near": given["correlation"], "far": given["correlation"]}
    return fvc if outcome == "FVC" else given["questionnaires"][outcome]


def weekly_trial(given: Inputs, difference: float, sd: float, near: float, far: float) -> tp.Longitudinal:
    """The home-spirometry trial as its authors' program computes it."""
    return tp.Longitudinal(
        times=np.linspace(0, 1, given["visits"]).tolist(),
        difference=difference,
        covariance=tp.Decay(sd=sd, near=near, far=far, span=1),
        dropout=given["dropout_home"],
        min_visits=2,
        alpha=given["alpha"],
        test="z",
    )


def clinic_trial(given: Inputs, difference: float, sd: float, far: float) -> tp.Ancova:
    """The same trial with two clinic visits."""
    shared = {"dropout": given["dropout_clinic"], "alpha": given["alpha"], "test": "z"}
    return tp.Ancova(difference=difference, sd=sd, correlation=far, **shared)


def spirometry_total(given: Inputs, design: str, outcome: str, change: float, effect: float) -> float:
    spread = _outcome(given, outcome)
    clinic = clinic_trial(given, change * effect, spread["sd"], spread["far"])
    trial = clinic if design == "ANCOVA" else weekly_trial(given, change * effect, **spread)
    return trial.sample_size(power=given["power"]).exact_total


def spirometry_table_s1(given: Inputs, near: float, fall: float) -> float:
    trial = weekly_trial(given, given["control_change"] * given["effect"], given["sd"], near, near - fall)
    return trial.sample_size(power=given["power"]).exact_total


def copd_trial(given: Inputs) -> tp.Longitudinal:
    """The lung-density trial of the slides."""
    spread = {name: given[name] for name in ("var_intercept", "var_slope", "var_residual")}
    volume = {name: given[f"volume_{name}"] for name in tp.Covariate.field_names()}
    return tp.Longitudinal(
        times=given["times"],
        difference=given["difference"],
        covariance=tp.RandomCoefficients(**spread),
        covariate=tp.Covariate(**volume),
        alpha=given["alpha"],
    )


def copd_power(given: Inputs, n: int) -> Recomputed:
    result = copd_trial(given).simulate(n=n, runs=10_000)
    return Recomputed(100 * result.power, se=100 * result.mc_se * math.sqrt(1 + result.runs / given["runs"]))


def copd_size(given: Inputs) -> float:
    return copd_trial(given).sample_size(power=given["power"]).n


def _pilot(given: Inputs) -> Inputs:
    return {"alpha": given["alpha"], "alternative": "greater"}


def couples_hours(given: Inputs) -> float:
    return tp.TwoMeans(difference=1, sd=1, **_pilot(given)).detectable(n=given["couples"], power=given["power"])


def couples_power(given: Inputs) -> float:
    return tp.TwoMeans(difference=given["hours_gain"], sd=given["hours_sd"], **_pilot(given)).power(n=given["couples"])


def couples_partners(given: Inputs) -> float:
    both = tp.Couples(difference=1, sd=1, correlation=given["partner_correlation"], test="z", **_pilot(given))
    return both.detectable(n=given["couples"], power=given["power"])


def couples_odds_ratio(given: Inputs) -> float:
    shares = tp.TwoProportions(
        p_control=given["p_control"], p_treated=given["p_treated"], test="logit", **_pilot(given)
    )
    gain = shares.detectable(n=given["couples"], power=given["power"])
    return shares.replace(p_treated=shares.p_control + gain).odds_ratio


def schools_icc(given: Inputs, model: str, level: str) -> float:
    if model == "average":
        return float(np.mean([schools_icc(given, each, level) for each in given["models"]]))
    parts = given["models"][model]
    return (parts["school"] + parts["child"] * (level == "child")) / sum(parts.values())


def schools_trial(given: Inputs, model: str) -> tp.Cluster:
    """The school trial as the slides compute it."""
    iccs: Inputs = {
        "icc_subject": schools_icc(given, model, "child"),
        "icc_cluster": schools_icc(given, model, "school"),
    }
    return tp.Cluster(
        difference=given["effect"], sd=1, measures=given["visits"], alpha=given["alpha"], test="z", **iccs
    )


def schools_children(given: Inputs, model: str, within: str) -> Recomputed:
    def children(shifts: tuple[float, ...]) -> float:
        models = {
            name: {part: value and value + shift for (part, value), shift in zip(parts.items(), shifts, strict=True)}
            for name, parts in given["models"].items()
        }
        trial = schools_trial(given | {"models": models}, model)
        size = trial.required_cluster_size(n=given["schools"], power=given["power"])
        return size.exact_cluster_size * {"a school": 1, "an arm": size.n, "the trial": size.n_total}[within]

    value, corners = children((0, 0, 0)), itertools.product([-0.0005, 0.0005], repeat=3)  # Three decimals are printed.
    return Recomputed(value, slack=max(abs(children(corner) - value) for corner in corners))


def schools_each_visit(given: Inputs, icc: float) -> float:
    one_visit = tp.Cluster(
        difference=given["effect"], sd=1, icc_cluster=icc, alpha=given["alpha"], comparisons=given["visits"], test="z"
    )
    return one_visit.required_cluster_size(n=given["schools"], power=given["power"]).exact_cluster_size


def device_study(given: Inputs, **changes: Any) -> tp.DeviceAccuracy:
    """The monitor study of the report, with the bootstrap that matches its sizes."""
    fields: Inputs = {name: given[name] for name in ("bias", "var_between", "var_within", "readings", "limit", "alpha")}
    return tp.DeviceAccuracy(**fields, interval="parametric").replace(**changes)


def device_accuracy(given: Inputs, bias: float, variance: float) -> float:
    return device_study(given, bias=bias, var_between=variance, var_within=variance).accuracy


def device_subjects(given: Inputs, readings: int, counting: str) -> float:
    subjects = device_study(given, readings=readings).sample_size(power=given["power"]).n
    return subjects * (readings if counting == "Pairs" else 1)
