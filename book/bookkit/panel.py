"""What-if panels. Every answer is computed here, and _static/what-if.js only looks it up."""

import html
import itertools
import json
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import trialpower as tp
from bookkit.text import LITERAL, show_html
from trialpower.phrases import count, number, percent
from trialpower.results import SimulatedSampleSize

Slider = tuple[str, float, list[float]]  # The label, the chapter's own value, and the stops.
POINTS = 15


def around(label: str, own: float, stops: Iterable[float] = (), *, times: Iterable[float] = ()) -> Slider:
    """A slider that opens on `own`, and also stops at `stops` and at these multiples of `own`."""
    others = {float(f"{stop:.3g}") for stop in [*stops, *(own * factor for factor in times)]}
    kept = [int(stop) if stop.is_integer() else stop for stop in others if not np.isclose(stop, own, rtol=5e-3, atol=0)]
    return label, own, sorted([own, *kept])


def what_if(name: str, study_for: Callable[..., tp.Study], **sliders: Slider) -> None:
    """Show a panel. `study_for` takes a value for each slider, by name, and gives the study."""
    shared_lines: dict[str, int] = {}  # Study files differ in a few lines, so each line is stored once.
    cells: list[dict[str, Any]] = []
    for values in itertools.product(*(stops for _, _, stops in sliders.values())):
        try:
            study = study_for(**dict(zip(sliders, values, strict=True)))
        except tp.InvalidAssumption as error:
            cells.append({"answer": f"These values cannot go together: {error}."})
            continue
        lines = [shared_lines.setdefault(line, len(shared_lines)) for line in study.to_yaml().splitlines()]
        cells.append(_answer(study) | {"file": lines})
    own = study_for(**{key: value for key, (_, value, _) in sliders.items()})
    data = {
        "name": name,
        "target": own.power,
        "axis": _axis(own),
        "sliders": [
            {"label": label, "stops": [number(stop) for stop in stops], "start": stops.index(value)}
            for label, value, stops in sliders.values()
        ],
        "lines": list(shared_lines),
        "cells": cells,
    }
    packed = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    show_html(
        f'<div class="what-if {LITERAL}" id="panel-{html.escape(name)}">'
        f'<script type="application/json">{packed}</script>'
        "<p>The sliders work in the built site. In a notebook, edit the assumptions and run all cells.</p></div>"
    )


def _sizes_clusters(study: tp.Study) -> bool:
    return isinstance(study.design, tp.Cluster) and study.design.cluster_size is None


def _axis(study: tp.Study) -> str:
    if _sizes_clusters(study):
        return "Participants in each cluster"
    return f"{study.design.unit.capitalize()}s{' in the control arm' * study.design.has_formula}"


def _answer(study: tp.Study) -> dict[str, Any]:
    """The sentence, the power curve, and the point on it that the sentence is about."""
    design: Any = study.design
    clusters, needed, powers = _sizes_clusters(study), None, {}

    def power_at(x: int) -> float:
        if clusters:
            return design.replace(cluster_size=x).power(n=study.n)
        return design.power(n=x) if design.has_formula else design.simulate(n=x).power

    try:
        size = (
            design.required_cluster_size(n=study.n, power=study.power)
            if clusters
            else design.sample_size(power=study.power)
        )
        needed = size.cluster_size if clusters else size.n
        each = f"{count(needed, 'participant')} in each cluster, with " * clusters
        answer = f"For {percent(study.power)} power, enrol {each}{size.enrolment()}."
        if isinstance(size, SimulatedSampleSize):
            powers = dict(size.tried)
    except tp.Infeasible as error:
        answer = f"Not feasible. {error}"
    marked = needed
    if study.n and not clusters:
        marked = study.n
        answer = (
            f"With {count(study.n, design.unit)} in the control arm, power is {percent(power_at(study.n), 1)}. {answer}"
        )

    reach = max(10, 2 * (needed or 30), 1.5 * (marked or 0))
    spaced = np.linspace(1 if clusters else 2, reach, POINTS if design.has_formula else 7).round().astype(int).tolist()
    spaced = [x for x in spaced if not powers or not min(powers) - 2 < x < max(powers) + 2]
    sizes = sorted({*spaced, *powers, *filter(None, [marked])})
    return {"answer": answer, "x": sizes, "y": [round(powers.get(x) or power_at(x), 3) for x in sizes], "mark": marked}
