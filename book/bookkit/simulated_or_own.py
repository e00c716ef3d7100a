"""Show results from data that are either simulated or the reader's own, and always say which."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

import bookkit as kit
import trialpower as tp
from bookkit.figures import COLOURS, GREY
from trialpower.phrases import count, listed, number
from trialpower.pilot import Analysis, Pilot, Plan

MOST_PATHS = 200
QUANTITIES = {
    "var_intercept": "Variance of intercepts",
    "var_slope": "Variance of slopes",
    "var_cluster": "Variance between clusters",
    "var_couple": "Variance between couples",
    "var_subject": "Variance between people",
    "var_between": "Variance between subjects",
    "var_within": "Variance within a subject",
    "var_residual": "Residual variance",
    "sd": "SD of one measure",
    "icc_cluster": "ICC within a cluster",
    "icc_subject": "ICC within a person",
    "bias": "Mean difference (bias)",
    "agreement_low": "Lower limit of agreement",
    "agreement_high": "Upper limit of agreement",
}


def read(data: Any, columns: Mapping[str, str], *, numbers: list[str], **more: Any) -> pd.DataFrame:
    """The reader's columns under the page's names for them. Those that are not `numbers` are labels."""
    labels = [theirs for ours, theirs in columns.items() if ours not in numbers]
    frame = tp.pilot.read(data, labels=labels, numbers=[columns[name] for name in numbers], **more)
    return frame.rename(columns={theirs: ours for ours, theirs in columns.items()})


def literal(text: object) -> str:
    """A reader's label, safe from Matplotlib's mathematics."""
    return str(text).replace("$", r"\$")


def p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def paths(ax: Axes, frame: pd.DataFrame, x: str, y: str, who: str | list[str]) -> None:
    """A thin line for each person, and a thick one through the means in up to 30 bands of `x`."""
    frame = frame.dropna(subset=[x, y]).sort_values(x, kind="stable")
    shown = frame[frame.groupby(who, observed=True).ngroup() < MOST_PATHS].groupby(who, observed=True)
    ax.add_collection(LineCollection([rows[[x, y]].to_numpy() for _, rows in shown], color=GREY, lw=0.5, alpha=0.5))
    bands = frame[x] if frame[x].nunique() <= 30 else pd.qcut(frame[x], 10, duplicates="drop")
    means = frame.groupby(bands, observed=True)[[x, y]].mean()
    ax.plot(means[x], means[y], color=COLOURS[0], linewidth=2.5)


def bland_altman(ax: Axes, first: pd.Series, second: pd.Series, estimates: pd.DataFrame) -> None:
    """Differences against means, with the bias and the limits of agreement, each in the band of its interval."""
    ax.plot((first + second) / 2, first - second, "o", color="black", markersize=3.5, alpha=0.7)
    for name, label in {"agreement_high": "upper\nlimit", "bias": "bias", "agreement_low": "lower\nlimit"}.items():
        estimate, low, high = estimates.loc[name]
        ax.axhspan(low, high, color=COLOURS[0], alpha=0.12, linewidth=0)
        ax.axhline(estimate, color=COLOURS[0], linestyle="-" if name == "bias" else "--")
        beside: Any = {"xytext": (3, 0), "textcoords": "offset points", "va": "center", "fontsize": 10}
        ax.annotate(label, (1, estimate), xycoords=("axes fraction", "data"), **beside)


class Origin:
    """Tables, figures and prose that name their data. Simulated data are also named inside each image."""

    def __init__(self, own: bool, note: str = "", label: str = "Simulated data") -> None:
        self.label = "Your data" if own else label
        self.simulated = self.label == "Simulated data"
        if self.simulated:
            kit.say(f"**Every result on this page comes from simulated data, and none is a finding.** {note}")

    def say(self, text: str) -> None:
        kit.say(f"*{self.label}.* {text.strip()}")

    def table(self, frame: pd.DataFrame, name: str, title: str, formats: Any = None, **options: Any) -> None:
        kit.table(frame, name, f"{self.label}. {title}", formats, **options)

    def figure(self, ax: Any, name: str, title: str, alt: str) -> None:
        if self.simulated:
            np.atleast_1d(ax)[0].set_title(self.label, loc="right", color=GREY, fontsize=9, style="italic")
        kit.figure(ax, name, f"{self.label}. {title}", f"{self.label}. {alt}")

    def estimates(self, pilot: Pilot, name: str, title: str, **words: str) -> None:
        """A pilot's variances with their intervals, and its notices."""
        rows = [
            ((QUANTITIES | words).get(str(key), str(key).capitalize()), row.estimate, _span(row))
            for key, row in pilot.estimates.iterrows()
        ]
        interval = f"{pilot.estimates.columns.name.capitalize()} interval"
        self.table(pd.DataFrame(rows, columns=["Quantity", "Estimate", interval]), name, title)
        self.notices(pilot, names=QUANTITIES | words)

    def effects(self, table: pd.DataFrame, name: str, title: str) -> None:
        """Fixed effects with their tests."""
        rows = [(str(term), f"{number(row.estimate)} ({_span(row)})", row.df, row.p) for term, row in table.iterrows()]
        columns = ["Term", f"Estimate ({table.columns.name} interval)", "df", "Two-sided p"]
        self.table(pd.DataFrame(rows, columns=columns), name, title, {"df": ",.1f", "Two-sided p": p_value})

    def notices(self, analysis: Analysis, *, fit: bool = True, names: Mapping[str, str] = QUANTITIES) -> None:
        """The rows that were left out, and with `fit` anything that the fit draws attention to."""
        reasons = [f"{total:,} with {reason}" for reason, total in analysis.dropped.reason.value_counts().items()]
        used = f"{count(analysis.rows_used, 'measure')} used; {listed(reasons) or 'none'} left out."
        notices = " ".join(analysis.notices) if fit else ""
        for code, name in names.items():
            if code.startswith("var_"):  # The tables name a variance in words, so the notices do too.
                notices = re.sub(rf"\b{code}\b", f"the {name[0].lower()}{name[1:]}", notices)
        kit.quote(f"{used} {notices}".strip(), "notices")


def _span(row: pd.Series) -> str:
    return f"{number(row.low)} to {number(row.high)}"


def sizes(plan: Plan) -> str:
    """A plan's interval for n, in words."""
    return f"{plan.n_low:,} to {plan.n_high:,}" if plan.n_high else f"{plan.n_low:,} upwards, with no upper limit"
