"""The figures of the report on a monitor's accuracy."""

from typing import Any

import trialpower as tp
from bookkit.published import Inputs
from bookkit.runs import simulated_size as simulated_size


def device_study(given: Inputs, **changes: Any) -> tp.DeviceAccuracy:
    """The monitor study of the report, with the bootstrap that matches its sizes."""
    fields: Inputs = {name: given[name] for name in ("bias", "var_between", "var_within", "readings", "limit", "alpha")}
    return tp.DeviceAccuracy(**fields, interval="parametric").replace(**changes)


def device_accuracy(given: Inputs, bias: float, variance: float) -> float:
    return device_study(given, bias=bias, var_between=variance, var_within=variance).accuracy


def device_subjects(given: Inputs, readings: int, counting: str) -> float:
    subjects = simulated_size(device_study(given, readings=readings), given["power"]).n
    return subjects * (readings if counting == "Pairs" else 1)
