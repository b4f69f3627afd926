"""Gatekeeping and multiplicity. In the reference trial EVENT has p = 0.06, and score p < 0.001, both for the drug."""

import pytest

from reporting.packet.build import build_document
from reporting.packet.document import texts
from tests.reporting.final.cuts import R, Report, day, reference_cut

MONITORING = {
    "endpoint": "EVENT",
    "participants": 600,
    "looks": [0.5, 1],
    "efficacy": {"spending": "obrien_fleming"},
}


def plan(better="higher", **family):
    return {
        "outcomes": {
            "score": {"name": "Score", "role": "primary", "measurement": "SCORE", "better": better},
            "grade": {"name": "Grade", "measurement": "GRADE", "better": "higher"},
        },
        "analyses": {
            "event": {"method": "fisher", "endpoint": "EVENT"},
            "score": {"method": "welch", "endpoint": "score"},
            "grade": {"method": "wilcoxon", "endpoint": "grade"},
            "failing": {"method": "log_binomial", "endpoint": "COMMON", "covariates": ["age"]},
            "status": {"method": "cox", "endpoint": "STATUS", "subgroups": ["stratum"], "predictors": True},
        },
        "testing": {"family": {"procedure": "fallback", "analyses": ["grade", "failing", "status"], **family}},
    }


def decisions(report):
    found = (report.rows(f"{code} / family", "analysis_testing") for code in ("grade", "failing", "status"))
    return [(rows["level"], rows["rejected"]) for rows in found]


def test_an_open_gate_passes_levels_on_until_a_test_fails():
    report = Report(reference_cut(plan(only_if="score", levels=[0.025, 0.005, 0.02])))
    assert decisions(report) == [(0.025, 1), (0.03, 0), (0.02, 1)]
    assert report.rows("grade")["p"] == pytest.approx(R["wilcoxon"]["p"])
    assert "Significant, favours Drug" in report.text


def test_bonferroni():
    assert decisions(Report(reference_cut(plan(procedure="bonferroni")))) == [
        (0.05 / 3, 1),
        (0.05 / 3, 0),
        (0.05 / 3, 1),
    ]


def test_a_significant_harm_does_not_open_the_gate():
    report = Report(reference_cut(plan(better="lower", only_if="score")))
    assert report.rows("score")["p"] < 0.001
    assert "p" not in report.rows("grade")


def test_with_no_boundary_crossed_no_secondary_endpoint_has_a_p_value_anywhere():
    document = build_document(reference_cut(plan(only_if="boundary"), monitoring=MONITORING))
    tests = {
        key.row.partition(" / ")[0]
        for key, _ in document.results
        if key.statistic in ("p", "z", "statistic") or key.statistic.endswith("_p")
    }
    assert {"EVENT", "event", "score"} <= tests
    assert not tests & {"COMMON", "STATUS", "COUNT", "grade", "status"}
    assert {"hr", "hr_lo", "hr_hi"} <= {key.statistic for key, _ in document.results if key.row == "status"}
    first_page = " ".join(str(text) for block in document.sections[0].blocks for text in texts(block))
    assert "No efficacy boundary was crossed" in first_page
    for section in (one for one in document.sections if one.key in ("survival", "effects")):
        assert any("does not allow to be tested" in str(text) for block in section.blocks for text in texts(block))


def test_a_boundary_crossed_at_the_final_analysis_or_at_an_earlier_look_opens_the_gate():
    at_the_end = reference_cut(plan(only_if="boundary"), monitoring=MONITORING | {"endpoint": "STATUS"})
    look = {"look": 1, "rule": "main", "arm": "B", "comparator": "A", "cutoff": day(50), "participants": 300}
    look |= {"information": 0.5, "z": 3.1, "efficacy": 2.96, "advice": "efficacy"}
    earlier = reference_cut(plan(only_if="boundary"), monitoring=MONITORING, looks=[look])
    for cut in (at_the_end, earlier):
        assert decisions(Report(cut))[0] == (0.05, 1)


def test_letters_hold_until_the_lock():
    lettered = plan(only_if="score")
    lettered["analyses"]["bayes"] = {"method": "bayesian_log_binomial", "endpoint": "EVENT", "ratio": 0.65}
    draft = Report(reference_cut(lettered, packets={"arms": "letters"}))
    assert "Drug" not in draft.text
    assert {key.arm for key, _ in draft.edition.results} == {"ALL", "Y", "Z"}
    assert "analysis_bayesian" not in {key.table for key, _ in draft.edition.results}
    del lettered["analyses"]["bayes"]
    assert "Drug against Dummy" in Report(reference_cut(lettered, packets={"arms": "letters"}, locked=True)).text
