"""What the chapters use to show their results. The statistics are all in `trialpower`."""

from bookkit.figures import axes, figure, lines, power_axes, sizes_around
from bookkit.panel import around, what_if
from bookkit.protocol import protocol
from bookkit.published import Source
from bookkit.text import download, explained, quote, say, table

__all__ = [
    "Source",
    "around",
    "axes",
    "download",
    "explained",
    "figure",
    "lines",
    "power_axes",
    "protocol",
    "quote",
    "say",
    "sizes_around",
    "table",
    "what_if",
]
