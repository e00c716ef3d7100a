"""What-if panels. Every answer is computed here, and _static/what-if.js only looks it up."""

import html
import itertools
import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import yaml

import trialpower as tp
from bookkit.runs import search_ahead, simulated_size
from bookkit.text import LITERAL, plain, show_html
from trialpower.designs.questions import Question
from trialpower.phrases import count, number, percent, sentence

Slider = tuple[str, float, list[float]]  # The label, the chapter's own value, and the stops.
FORMULA_POINTS, SIMULATED_POINTS = 15, 6
CURVE_RUNS = 2_000  # For points far from the answer, which only shape a small curve.


def around(label: str, own: float, stops: Iterable[float] = (), *, times: Iterable[float] = ()) -> Slider:
    """A slider that opens on `own`, and also stops at `stops` and at these multiples of `own`."""
    others = {float(f"{stop:.3g}") for stop in [*stops, *(own * factor for factor in times)]}
    kept = [int(stop) if stop.is_integer() else stop for stop in others if not np.isclose(stop, own, rtol=5e-3, atol=0)]
    return label, own, sorted([own, *kept])


def what_if(name: str, study_for: Callable[..., tp.Study], **sliders: Slider) -> None:
    """Show a panel. `study_for` takes a value for each slider, by name, and gives the study."""
    own = study_for(**{key: value for key, (_, value, _) in sliders.items()})
    if not own.design.has_test:
        raise ValueError("A panel draws a power curve, and this design has no test, so it has no power.")
    studies: list[tp.Study | str] = []
    for values in itertools.product(*(stops for _, _, stops in sliders.values())):
        try:
            studies.append(study_for(**dict(zip(sliders, values, strict=True))))
        except tp.InvalidAssumption as error:
            studies.append(f"These values cannot go together: {error}.")
    if _is_plain_search(own.question):
        search_ahead((study.design for study in studies if isinstance(study, tp.Study)), own.power)
    axis = own.question.axis
    shared_lines: dict[str, int] = {}  # Study files differ in a few lines, so each line is stored once.
    cells: list[dict[str, Any]] = []
    for study in studies:
        if isinstance(study, str):
            cells.append({"answer": study})
            continue
        lines = [shared_lines.setdefault(line, len(shared_lines)) for line in _file_lines(study.to_dict())]
        cell = _answer(study) | {"file": lines}
        if study.question.axis != axis:  # A slider has made the arms unequal, or equal.
            cell["axis"] = sentence(study.question.axis)
        cells.append(cell)
    data = {
        "name": name,
        "target": own.power,
        "axis": sentence(axis),
        "sliders": [
            {"label": label, "stops": [_stop_label(stop) for stop in stops], "start": stops.index(value)}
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


def _file_lines(entries: dict[str, Any]) -> list[str]:
    """The lines of a study file. `Study.to_yaml` would take longer than finding the panel's answers does."""
    lines: list[str] = []
    for key, value in entries.items():
        if isinstance(value, dict) and value:
            lines += [f"{key}:", *(f"  {line}" for line in _file_lines(value))]
        else:
            lines += _entry_lines(key, json.dumps(value))
    return lines


@cache
def _entry_lines(key: str, as_json: str) -> list[str]:
    value = json.loads(as_json)
    flow = None if isinstance(value, list) else False  # None puts a list of numbers on one line.
    return yaml.safe_dump({key: value}, default_flow_style=flow, allow_unicode=True, width=106).splitlines()


def _stop_label(stop: float) -> str:
    """A fraction such as 1/3 stays a fraction, and any other value has at most four significant figures."""
    return plain(stop) if "/" in plain(stop) else number(stop)


def _is_plain_search(question: Question) -> bool:
    """Whether the size is found by simulation with the default settings, as `simulated_size` finds it."""
    return not question.by_formula and question == Question(question.design, question.power)


def _answer(study: tp.Study) -> dict[str, Any]:
    """The sentence, the power curve, and the point on it that the sentence is about."""
    question, words, known, marked = study.question, study.words, {}, None
    try:
        size = simulated_size(study.design, study.power) if _is_plain_search(question) else question.size()
        marked, known = size.solved, dict(getattr(size, "tried", [(size.solved, size.power)]))
        solved = question.solved
        each = f"{count(marked, solved.unit)} {solved.where}, with " if solved else ""
        answer = f"For {percent(study.power)} power, enrol {each}{size.enrolment(words)}."
    except tp.Infeasible as error:
        answer = f"Not feasible. {error}"
    reach: float = max(10, 2 * (marked or 30))
    if study.n and question.is_fixed:
        marked, reach = study.n, max(reach, 1.5 * study.n)
        known[marked] = question.power_at(marked)[0]
        enrolled = study.design.describe(words).groups.split(study.design.enrolled(marked), study.design.unit)
        answer = f"With {enrolled}, power is {percent(known[marked], 1)}. {answer}"
    points = FORMULA_POINTS if question.by_formula else SIMULATED_POINTS
    curve = replace(question, runs=CURVE_RUNS).curve(reach, points, known)
    return {"answer": answer, "x": list(curve), "y": [round(power, 3) for power in curve.values()], "mark": marked}
