"""Sample size and power for clinical studies with repeated measures."""

from trialpower._version import __version__

__all__ = ["__version__"]
