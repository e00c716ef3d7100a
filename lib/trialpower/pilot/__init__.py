"""From pilot data to a design's assumptions, and the analyses that a pilot's plan calls for.

`longitudinal`, `cluster`, `couples` and `device` estimate the assumptions of the designs of those names. Each result
has a `Pilot.plan`, which sizes the next study and carries the uncertainty of the estimates through.
"""

from trialpower.pilot.balance import Balance, baseline_balance
from trialpower.pilot.dropout import DropoutAnalysis, by_dropout
from trialpower.pilot.events import BinaryAnalysis, binary
from trialpower.pilot.imputation import Imputation, impute_couples
from trialpower.pilot.nested import ClusterPilot, CouplesPilot, cluster, couples
from trialpower.pilot.over_time import LongitudinalPilot, longitudinal
from trialpower.pilot.planning import Plan
from trialpower.pilot.readings import DevicePilot, device
from trialpower.pilot.records import read
from trialpower.pilot.results import Analysis, Pilot
from trialpower.pilot.source import DataSource, InvalidData

__all__ = [
    "Analysis",
    "Balance",
    "BinaryAnalysis",
    "ClusterPilot",
    "CouplesPilot",
    "DataSource",
    "DevicePilot",
    "DropoutAnalysis",
    "Imputation",
    "InvalidData",
    "LongitudinalPilot",
    "Pilot",
    "Plan",
    "baseline_balance",
    "binary",
    "by_dropout",
    "cluster",
    "couples",
    "device",
    "impute_couples",
    "longitudinal",
    "read",
]
