"""What the pages use to show their results.

Sizes and powers all come from `trialpower`. The statistics here serve the book alone: `published` and `recompute`
judge the sources' figures, `validation` sets formulas against simulation, and `simulated` draws the example data.
"""

import gc

from bookkit.figures import axes, figure, lines, percent_ticks, power_axes, sizes_around, sizes_near
from bookkit.panel import around, what_if
from bookkit.protocol import protocol
from bookkit.published import Source
from bookkit.text import assumptions, by_sign, download, explained, plain, quote, say, table

__all__ = [
    "Source",
    "around",
    "assumptions",
    "axes",
    "by_sign",
    "download",
    "explained",
    "figure",
    "lines",
    "percent_ticks",
    "plain",
    "power_axes",
    "protocol",
    "quote",
    "say",
    "sizes_around",
    "sizes_near",
    "table",
    "what_if",
]

# The imported libraries last as long as the notebook does, so the garbage collector need not keep searching them.
gc.freeze()
gc.set_threshold(50_000)
