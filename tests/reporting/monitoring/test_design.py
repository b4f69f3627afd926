import json

import pytest
from django.core.management import CommandError, call_command

from demo.simulators import NAMES, study_file
from reporting.monitoring.design_report import describe_design
from tests.reporting.monitoring.cuts import counted_cut
from trials.problems import BadInput

EXAMPLE = """
monitoring:
  endpoint: CE30
  method: group_sequential
  alpha: 0.025
  power: 0.8
  looks: [0.2, 0.4, 0.6, 0.8, 1]
  efficacy: {spending: obrien_fleming, from_look: 3}
  futility: {spending: hwang_shih_decani, parameter: 1}
"""


def design_of(name):
    return json.loads(describe_design(study_file(name), as_json=True))


def test_the_command_prints_json_alone(installation, tmp_path):
    (tmp_path / "plan.yaml").write_text(EXAMPLE)
    found = json.loads(installation("design", tmp_path / "plan.yaml", "--json").stdout)
    assert found["efficacy"] == pytest.approx([None, None, 2.6686, 2.2887, 2.0307], abs=5e-5)
    assert found["futility"] == pytest.approx([-0.1383, 0.5933, 1.1439, 1.5918], abs=2e-4)
    assert found["inflation"] == pytest.approx(1.3195, abs=5e-5)


def test_a_design_without_futility_has_a_null_for_each_interim_look(tmp_path):
    (tmp_path / "plan.yaml").write_text(EXAMPLE[: EXAMPLE.index("  futility")])
    assert json.loads(describe_design(tmp_path / "plan.yaml", as_json=True))["futility"] == [None] * 4


def test_spending_with_a_single_look_is_the_fixed_test(tmp_path):
    (tmp_path / "plan.yaml").write_text("monitoring: {looks: [1], efficacy: {spending: pocock}}")
    found = json.loads(describe_design(tmp_path / "plan.yaml", as_json=True))
    assert (found["efficacy"], found["futility"]) == ([pytest.approx(1.959964)], [])


def test_the_example_studies_have_their_published_sizes():
    sequential = design_of("sequential")
    assert sequential["size"]["maximum"] == {"control": 81, "treatment": 162, "total": 243}
    assert sequential["toxicity"]["first_twenty"]["false_stop"] == pytest.approx(0.0484, abs=5e-5)
    assert design_of("inpatient")["size"]["maximum"]["total"] == 127
    assert design_of("emergency-pain")["size"]["planned"]["power"] == pytest.approx(0.9, abs=0.005)


@pytest.mark.parametrize(
    ("name", "words"), list(zip(NAMES, ["2.6686", "P(OR < 1)", "re-estimate", "4 of 4 to 6", "90.1%"], strict=True))
)
def test_every_example_has_a_readable_table(name, words):
    assert words in describe_design(study_file(name))


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("alpha: 0.025", "alpha: 0.7", "alpha"),
        ("power: 0.8", "power: 1", "power"),
        ("0.8, 1]", "0.8]", "looks"),
        ("0.2, 0.4", "0.4, 0.2", "looks"),
        ("0.2, 0.4", "1/0, 0.4", "looks"),
        ("[0.2, 0.4, 0.6, 0.8, 1]", "[]", "looks"),
        ("from_look: 3", "from_look: 6", "efficacy.from_look"),
        (", parameter: 1", "", "futility: parameter"),
        ("obrien_fleming", "obrien", "efficacy.spending"),
        ("looks:", "lokos:", "Did you mean 'looks'"),
        ("group_sequential", "hierarchical", "hierarchy"),
        ("endpoint: CE30", "effect: {control_rate: 0.1, treatment_rate: 0.1}", "treatment_rate"),
        ("endpoint: CE30", "toxicity: {a: {rate: 0.5, level: 0.01, participants: 3}}", "level"),
        ("endpoint: CE30", "triggers: {a: {name: A, kind: risk_difference, endpoint: X}}", "above"),
    ],
)
def test_an_impossible_design_names_its_parameter(tmp_path, old, new, named):
    (tmp_path / "plan.yaml").write_text(EXAMPLE.replace(old, new))
    with pytest.raises(CommandError, match=rf"plan\.yaml, row \d+.*{named}"):
        call_command("design", tmp_path / "plan.yaml")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(CommandError, match=r"absent\.yaml: The file cannot be read"):
        call_command("design", tmp_path / "absent.yaml")


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"endpoint": "CE03"}, "Did you mean 'CE30'"),
        ({"looks": [0.5, 1], "stratified": True}, "no strata"),
        ({"comparisons": [{"arms": ["ACT"], "against": "ACT"}]}, "twice"),
        ({"bayesian": {"covariates": {30: ["age"]}}}, "not a baseline variable"),
    ],
)
def test_a_plan_must_fit_its_study(plan, words):
    with pytest.raises(BadInput, match=words):
        counted_cut(plan, {})
