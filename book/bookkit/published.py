"""The sources' inputs and figures, read from book/published, and a computed verdict on each figure."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from bookkit import recompute
from bookkit.text import say, table
from trialpower.phrases import count, listed

FOLDER = Path(__file__).parents[1] / "published"
VERDICTS = REPRODUCED, WITHIN_ERROR, DIFFERS = "reproduced", "within simulation error", "differs"


def judge(printed: str, value: float, se: float, slack: float) -> tuple[str, float]:
    """The verdict on a printed figure, and the tolerance behind it.

    The tolerance is half a unit in the last printed digit, plus any slack from rounded inputs, plus two standard
    errors where simulation is involved.
    """
    tolerance = 0.5 * 10.0 ** -len(printed.partition(".")[2]) + slack + 2 * se
    if abs(value - float(printed)) > tolerance * (1 + 1e-9):
        return DIFFERS, tolerance
    return WITHIN_ERROR if se else REPRODUCED, tolerance


class Source:
    """One published calculation."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.data = yaml.safe_load((FOLDER / f"{name}.yaml").read_text(encoding="utf-8"))
        self.inputs = {key: entry["value"] for key, entry in self.data["inputs"].items()}

    def origin(self, key: str, value: Any) -> str | None:
        """Where the source got this input, or None if `value` is no longer the source's."""
        theirs = self.inputs[key]
        same = math.isclose(value, theirs) if isinstance(theirs, float) else bool(np.array_equal(value, theirs))
        return self.data["inputs"][key]["origin"] if same else None

    def justify(self, values: dict[str, Any], **keys: str | tuple[str, ...]) -> dict[str, str]:
        """Origins for a study's fields, each named with the inputs that it comes from. A changed one has none."""
        found = {}
        for field, names in keys.items():
            origins = [self.origin(key, values[key]) for key in ([names] if isinstance(names, str) else names)]
            if all(origins):
                found[field.replace("__", ".")] = f"{self.data['cite']}: {origins[0]}."
        return found

    def assumptions(self, values: dict[str, Any], *rows: tuple[str, str, str]) -> None:
        """Show a table of assumptions. Each row is a symbol, a meaning and the variable that holds the value."""

        def shown(value: Any) -> str:
            return value if isinstance(value, str) else ", ".join(f"{each:g}" for each in np.ravel(value))

        frame = pd.DataFrame(
            [
                (
                    f"{meaning} ({symbol})" if symbol else meaning,
                    f"`{key}`",
                    shown(values[key]),
                    self.origin(key, values[key]) or "your own value",
                )
                for symbol, meaning, key in rows
            ],
            columns=["Meaning (symbol)", "Name", "Value", "Origin"],
        )
        table(frame, "assumptions", "The assumptions, and where each comes from.")

    def figures(self, key: str) -> pd.DataFrame:
        """One group of published figures, with the settings that each belongs to."""
        group = self.data["figures"][key]
        return pd.DataFrame(group["rows"], columns=[*group.get("by", []), "published"])

    def compare(self) -> pd.DataFrame:
        """Every figure beside its recomputed value."""
        rows = []
        for key, group in self.data["figures"].items():
            for setting in self.figures(key).to_dict("records"):
                printed, label = setting.pop("published"), group["label"].format(**setting)
                answer = getattr(recompute, f"{self.name}_{key}")(self.inputs, **setting)
                value, se, slack = answer if isinstance(answer, tuple) else recompute.Recomputed(answer)
                verdict, tolerance = judge(printed, value, se, slack)
                cause = group.get("causes", {}).get(printed, "")
                if bool(cause) != (verdict == DIFFERS):
                    raise ValueError(f"{label}: {printed} against {value} is {verdict!r}, but its cause is {cause!r}.")
                digits = len(printed.partition(".")[2]) + 1
                rows.append((label, printed, f"{value:.{digits}f}", f"{tolerance:.{digits}f}", verdict, cause))
        return pd.DataFrame(rows, columns=["Figure", "Published", "Recomputed", "Tolerance", "Verdict", "Cause"])

    def show(self, *, folded: bool = False, compared: pd.DataFrame | None = None) -> None:
        """Show the comparison, with the cause of each difference."""
        frame = self.compare() if compared is None else compared
        counts = frame.Verdict.value_counts()
        tally = listed([f"{counts[verdict]} {verdict}" for verdict in VERDICTS if verdict in counts])
        tally = tally.replace(DIFFERS, "different")
        title = f"{self.data['cite']}: {count(len(frame), 'figure')} ({tally})."
        table(frame.drop(columns="Cause"), f"published-{self.name}", title, folded=folded)
        for cause, group in frame[frame.Cause != ""].groupby("Cause", sort=False):
            say(f"**Why {listed(group.Published.tolist())} {'differs' if len(group) == 1 else 'differ'}.** {cause}")
