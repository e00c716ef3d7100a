import pandas as pd
import pytest

import bookkit as kit
from bookkit import figures, published, text


@pytest.mark.parametrize(
    ("printed", "value", "se", "verdict"),
    [
        ("951", 951.43, 0, "reproduced"),
        ("951", 951.6, 0, "differs"),
        ("0.68", 0.686, 0, "differs"),
        ("76.9", 74.3, 1.4, "within simulation error"),
        ("76.9", 73.3, 1.4, "differs"),
    ],
)
def test_a_verdict_follows_from_the_tolerance(printed, value, se, verdict):
    assert published.judge(printed, value, se, 0)[0] == verdict


def test_a_difference_with_no_stated_cause_stops_the_build():
    source = kit.Source("couples")
    source.data["figures"]["hours"]["rows"] = [["0.70"]]
    with pytest.raises(ValueError, match="'differs', but its cause is ''"):
        source.compare()


def test_a_changed_value_loses_the_source_s_authority():
    source = kit.Source("copd")
    assert list(source.justify({"difference": 0.7, "var_slope": 0.5}, difference="difference", x="var_slope")) == [
        "difference"
    ]


def test_axes_that_hide_a_curve_are_refused():
    ax = kit.axes("n", "Power")
    ax.plot([1, 2], [0.5, 2])
    ax.set_ylim(0, 1)
    with pytest.raises(ValueError, match="hide part of the line"):
        figures.checksum(ax.figure)


def test_text_in_a_table_stays_text(monkeypatch):
    shown = []
    monkeypatch.setattr(text, "show_html", shown.append)
    kit.table(pd.DataFrame({"<b>": ["<script>"]}), "odd", "<i>")
    assert not any(tag in shown[0] for tag in ("<b>", "<script>", "<i>"))
