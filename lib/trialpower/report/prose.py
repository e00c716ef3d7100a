"""The paragraph for a protocol."""

from trialpower._version import __version__
from trialpower.designs.longitudinal import Longitudinal
from trialpower.designs.two_arm import TwoArm
from trialpower.phrases import count, listed, number, percent
from trialpower.report.blocks import Quoted
from trialpower.report.plan import Plan
from trialpower.results import ClusterSize, SimulatedSampleSize, Simulation


def summary(plan: Plan) -> list[str]:
    """The paragraph, as runs of text."""
    words, outcome = plan.design.describe(), plan.study.outcome
    opening = ["The primary outcome is ", Quoted(outcome), " " if outcome.endswith(".") else ". "] if outcome else []
    sentences = [
        f"The planned analysis is {words.analysis}.",
        f"We will use a {plan.design.describe_test()}.",
        f"We assume {words.effect}.",
        words.dropout,
        _size(plan),
        _analysed(plan),
        _detectable(plan),
        _validity(plan),
        _provenance(plan),
    ]
    return [*opening, " ".join(filter(None, sentences))]


def _size(plan: Plan) -> str:
    result, target = plan.result, percent(plan.study.power)
    power, enrolment = power_phrase(result.power), result.enrolment()
    if isinstance(result, ClusterSize):
        return (
            f"With the number of clusters fixed, the smallest cluster size that reaches {target} power is "
            f"{result.cluster_size:,}. We will enrol {enrolment}, which gives {power}."
        )
    if not plan.size_is_fixed:
        return f"To reach {target} power we will enrol {enrolment}, which gives {power}."
    if result.power >= plan.study.power:
        return f"The size is fixed at {enrolment}, which gives {power}."
    shown = "just short" if percent(result.power, 1) == percent(plan.study.power, 1) else "short"
    return f"The size is fixed at {enrolment}, which gives {power}, {shown} of the {target} target."


def power_phrase(power: float) -> str:
    return f"a power of {'under 0.1%' if power < 5e-4 else percent(power, 1)}"


def _analysed(plan: Plan) -> str:
    arms, result = plan.design.analysed(n=plan.result.n), plan.result
    if plan.design._share_analysed == 1:
        return ""
    shown = [f"{arm:,.0f}" for arm in arms[:2]]
    split = f"{shown[0]} in each arm"
    if result.n != result.n_treated:
        treated = "the treated arm" if len(arms) == 2 else "each treated arm"
        split = listed([f"{shown[0]} in the control arm", f"{shown[-1]} in {treated}"])
    return f"We expect to analyse about {count(sum(round(arm) for arm in arms), 'participant')}, {split}."


def _detectable(plan: Plan) -> str:
    if plan.detectable is None:
        return ""
    difference = f"a difference of {number(plan.detectable)}"
    if plan.assumed("p_control"):
        difference = f"a difference of {number(100 * plan.detectable)} percentage points"
    shared = " that all treated arms share" * (len(plan.design.analysed(n=plan.result.n)) > 2)
    return f"At this size, power is {percent(plan.study.power)} for {difference}{shared}."


def _validity(plan: Plan) -> str:
    """A paragraph travels without its report's cautions, so it must itself say when the test is not valid."""
    design = plan.pair
    if design is plan.design and isinstance(design, TwoArm) and design._wrong_side(design.effect):
        return "The assumed difference lies within the null hypothesis, so no size would give useful power."
    if isinstance(design, Longitudinal):
        rate = design.false_positive_rate(n=plan.result.n)
        if design._exceeds_level(rate):
            test = "the test" if design is plan.design else "an unadjusted comparison"
            return (
                f"Because the analysis fits a covariance other than the one assumed, {test} has a false-positive rate "
                f"of {percent(rate, 1)} rather than {percent(design.level)}."
            )
    if plan.assumed("interval") not in (None, "generalized"):
        return "In a small study, a bootstrap limit gives a false success more often than its stated level implies."
    return ""


def _provenance(plan: Plan) -> str:
    result = plan.result
    if not isinstance(result, Simulation):
        return f"The calculation was made with trialpower {__version__}."
    error = f"Monte Carlo standard error {100 * result.mc_se:.1f} percentage points"
    if isinstance(result, SimulatedSampleSize) and result.n_low != result.n_high:
        span = f"to {result.n_high:,}" if result.n_high else "or more"
        error += f"; two-sided 95% Monte Carlo interval for the size, {result.n_low:,} {span}"
    return (
        f"Power was estimated from {result.runs:,} simulated studies ({error}), with trialpower {__version__} and "
        f"seed {result.seed}."
    )
