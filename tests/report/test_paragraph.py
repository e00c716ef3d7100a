"""The paragraph, as its applicant reads it."""

import itertools
import re

import pytest

import trialpower as tp
from trialpower.designs import DESIGNS

PEAK_FLOW = tp.Study(
    outcome="The change in morning peak flow at 12 weeks.",
    units="L/min",
    arms={"control": "placebo", "treated": "budesonide"},
    planned_analysis="an ANCOVA that also adjusts for baseline",
    spelling="us",
    power=0.9,
    design=tp.TwoMeans(difference=15, sd=40, dropout=0.2),
    justification={"sd": "As in our two earlier trials.", "difference": "the smallest change that patients notice"},
)
MEANS = tp.TwoMeans(difference=3, sd=9)
SLIPS = re.compile(r"\b(nan|inf|None)\b|\.\.|  | [,.;] |\) \(|[{}$\x02\x03]|\b1 (participant|cluster|couple|subject)s")
BRITISH = re.compile(r"\w{3}is(ed|ing|ation)\b|ys(ed|ing)\b|\benrol\b|enrolm|[a-z]{3}our(s|ing)?\b|elled\b")


def test_the_paragraph_has_the_applicants_words_and_reasons():
    text = tp.paragraph(PEAK_FLOW)
    assert text == (
        "In this parallel-group trial, we will enroll 378 participants (189 per arm). This gives 90% power, at a "
        "two-sided 5% significance level, to detect a mean that is 15 L/min higher with budesonide than with placebo "
        "(the smallest change that patients notice). The primary outcome is the change in morning peak flow at 12 "
        "weeks. We assume an SD of 40 L/min (as in our two earlier trials). We allow for 20% of participants to be "
        "lost, which leaves about 151 participants in each arm to be analyzed. The calculation is based on a t test "
        "of the arms' means, with a pooled variance. The planned analysis is an ANCOVA that also adjusts for baseline. "
        f"If the difference in means were 12 L/min, power would be 74%. We used trialpower {tp.__version__}."
    )


def test_no_planned_analysis_is_claimed_unless_one_is_stated():
    assert "planned" not in tp.paragraph(MEANS)
    assert "analysis is as follows: MMRM." in tp.paragraph(tp.Study(design=MEANS, planned_analysis="MMRM"))
    assert " We will fit a mixed model. " in tp.paragraph(
        tp.Study(design=MEANS, planned_analysis="We will fit a mixed model")
    )


def test_spelling_leaves_the_users_text_alone():
    design = MEANS.replace(adjusted_for=["centre"], dropout=0.1)
    words = {"outcome": "standardised colour", "arms": {"treated": "the modelled dose"}, "units": "grey levels"}
    text = tp.paragraph(tp.Study(design=design, spelling="us", justification={"sd": "as analysed before"}, **words))
    assert all(
        own in text for own in ("standardised colour", "modelled dose", "grey levels", "for centre", "analysed b")
    )
    assert "will enroll" in text and "to be analyzed" in text


@pytest.mark.parametrize("unit", ["year", "years", "Years", "year(s)"])
def test_the_unit_of_time_may_be_plural(unit):
    assert "0.7 g/L a year" in tp.paragraph(tp.example_study("copd").replace(time_unit=unit))


@pytest.mark.parametrize("kind", DESIGNS)
def test_every_design_gives_every_reason_once_and_in_american_spelling(kind):
    design = DESIGNS[kind](**DESIGNS[kind].example)
    reasons = {name: f"reason {name.upper()}!" for name in [*design.field_names(), "power", "n"]}
    study = tp.Study(design=design, n=None if design.has_formula else 12, spelling="us", justification=reasons)
    text = tp.paragraph(study)
    assert [text.count(reason) for reason in reasons.values()] == [1] * len(reasons)
    assert not SLIPS.search(text) and not BRITISH.search(text), text
    assert all(caution.brief[:20] in text for caution in study.result().cautions)


@pytest.mark.parametrize(
    ("reason", "follows"),
    [
        ("Espie et al., 2019", " (Espie et al., 2019)."),
        ("Smith (2019)", ", following Smith (2019)."),
        ("MCID (Angst et al. 2018)", ": MCID (Angst et al. 2018)."),
        ("Ofsted register", " (Ofsted register)."),
        ("National Child Measurement Programme", " (National Child Measurement Programme)."),
        ("G*Power default", " (G*Power default)."),
        ("Small et al. 2020", " (Small et al. 2020)."),
        ("Department of Health data", " (Department of Health data)."),
        ("Similar to TEMPO 3:4", " (similar to TEMPO 3:4)."),
        ("Extrapolated from adults.", " (extrapolated from adults)."),
        ("Estimated from 31 practices (95% CI 7 to 11)", ", estimated from 31 practices (95% CI 7 to 11)."),
        ("the value that Jones reported", " (the value that Jones reported)."),
        ("Nurses told us that it varies", ". Nurses told us that it varies."),
        ("eGFR is stable in this group", ". eGFR is stable in this group."),
        ("From our pilot. It was small (n = 12).", " (from our pilot). It was small (n = 12)."),
    ],
)
def test_a_reason_follows_its_own_number_however_it_is_typed(reason, follows):
    assert f"We assume an SD of 9{follows} No allowance" in tp.paragraph(
        tp.Study(design=MEANS, justification={"sd": reason})
    )


def test_a_source_is_cited_only_for_the_number_that_it_gave():
    design = tp.TwoProportions(p_control=0.45, p_treated=0.55, allocation=2)
    reasons = {"p_control": "state registry", "p_treated": "would change policy", "allocation": "to aid recruitment"}
    text = tp.paragraph(tp.Study(design=design, arms={"control": "usual care"}, justification=reasons))
    assert "45% with usual care (state registry)." in text and "10 percentage points (would change policy)." in text
    assert "randomised 2:1" in text and "The allocation ratio is 2:1 (to aid recruitment)." in text


def test_non_inferiority_and_equivalence_are_named_with_their_margins():
    same = MEANS.replace(difference=0)
    inferior = tp.paragraph(PEAK_FLOW.replace(design=same.replace(margin=-4, alternative="greater"), justification={}))
    assert "non-inferiority of budesonide to placebo within a margin of 4 L/min" in inferior
    assert "standardi" not in inferior and "no true difference" in inferior
    assert "were −0.8 L/min (budesonide minus placebo), power would be" in inferior
    assert re.search("equivalence .* margin of 4", tp.paragraph(same.replace(equivalence=[-4, 4])))


def test_rounding_never_passes_a_size_off_as_enough():
    assert "gives just under 80% power" in tp.paragraph(tp.Study(design=MEANS, n=142))
    assert "We have 80% power to detect a difference of 3.58." in tp.paragraph(tp.Study(design=MEANS, n=100))
    assert "over 99% power" in tp.paragraph(tp.Study(design=MEANS, n=2000))


def test_the_sentence_on_sensitivity_takes_the_users_worst_case():
    study = tp.Study(design=MEANS, sensitivity={"sd": [8, 10], "dropout": [0.5]})
    assert f"were 50%, power would be {MEANS.replace(dropout=0.5).power(n=143):.0%}." in tp.paragraph(study)


@pytest.mark.parametrize(
    ("design", "name"),
    [
        (tp.TwoRates(rate_control=1.4, reduction=-0.25, dispersion=0.7), "relative increase in the rate"),
        (tp.TwoProportions(p_control=0.3, reduction=-0.4), "relative risk increase"),
        (tp.TwoMeans(mean_control=30, reduction=0.2, sd=9), "relative increase"),
    ],
)
def test_a_negative_reduction_is_called_an_increase(design, name):
    assert f"If the {name} were 15%, " in tp.paragraph(tp.Study(design=design, sensitivity={"reduction": [-0.15]}))


@pytest.mark.parametrize(("dispersion", "variance"), [(1, "μ + μ²"), (0.7, "μ + 0.7μ²")])
def test_a_count_s_variance_is_written_as_a_person_would(dispersion, variance):
    design = tp.TwoRates(rate_control=1.4, reduction=0.25, dispersion=dispersion)
    assert f"has variance {variance})" in tp.paragraph(tp.Study(design=design))


def test_a_power_that_is_the_significance_level_is_not_rounded_away_from_it():
    design = tp.TwoMeans(difference=0, sd=9, alpha=0.025, alternative="greater")
    assert "gives 2.5% power" in tp.paragraph(tp.Study(design=design, n=20))


def test_a_cluster_size_that_is_found_is_not_also_assumed():
    text = tp.paragraph(tp.example_study("schools"))
    assert re.search(r"with 9 \w+ in each \w+ and 270 \w+ in all", text) and not re.search(r"assume[^.]* 9 ", text)


@pytest.mark.parametrize("kind", ["two_means", "two_proportions", "cluster"])
def test_the_paragraph_follows_every_combination_of_options(kind):
    base = DESIGNS[kind](**DESIGNS[kind].example)
    options = [{}, {"alternative": "greater", "margin": -base.effect / 10}], [0, 0.2], [1, 2], [1, 3], [None, 12]
    for hypothesis, dropout, allocation, comparisons, n in itertools.product(*options):
        design = base.replace(**hypothesis, dropout=dropout, allocation=allocation, comparisons=comparisons)
        study = tp.Study(design=design, n=n)
        text, result = tp.paragraph(study), study.result()
        assert not SLIPS.search(text) and f"enrol {result.n_total:,} " in text, text
        assert ("one-sided" in text) == bool(hypothesis) and ("Bonferroni" in text) == (comparisons > 1)
        assert ("No allowance" in text) == (not dropout)
        detectable = "We would have 80% power with" if hypothesis else "We have 80% power to detect"
        assert (detectable in text) == bool(n and round(result.power, 2) != 0.8)
