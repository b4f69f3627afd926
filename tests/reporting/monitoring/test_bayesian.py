import pytest

from biostat.interim.posterior import NoConvergence
from reporting.monitoring import proportions
from reporting.packet.document import Figure
from tests.reporting.monitoring.cuts import Written, counted_cut

RULES = {"futile": {"odds_ratio": 0.75, "probability": 0.95}, "covariates": {30: ["age"], 50: ["sex"]}}
PLAN = {"participants": 1000, "looks": [0.25, 1], "bayesian": RULES}
VARIABLES = {"age": {"name": "Age", "kind": "number"}, "sex": {"name": "Sex"}}
ARMS = {
    "PBO": {"name": "Dummy", "control": True},
    "OLD": {"name": "Older"},
    "LOW": {"name": "Lower"},
    "TOP": {"name": "Upper"},
}
FOUR = {"PBO": (11, 150), "OLD": (14, 607), "LOW": (1, 75), "TOP": (2, 75)}


def write(counts, plan=PLAN, **keys):
    baseline = [
        {"participant": f"{arm}-{number:03}", "age": 40 + number * 7 % 31, "sex": "FM"[number % 2]}
        for arm, (_, size) in counts.items()
        for number in range(size)
    ]
    return Written(counted_cut(plan, counts, variables=VARIABLES, frames={"baseline": baseline}, **keys))


def test_the_published_decision_that_a_normal_approximation_misses():
    written = write({"PBO": (11, 150), "ACT": (3, 150)})
    assert "Examplamab against Placebo meets the superiority rule (probability 0.9902)" in written.text
    assert written.get("p_futile") == pytest.approx(0.033, abs=5e-4)
    assert 0 < written.get("numerical_error") < 1e-4


@pytest.mark.parametrize(
    ("events", "model"), [(29, "unadjusted"), (30, "for: Age."), (49, "for: Age."), (50, "for: Age, Sex.")]
)
def test_the_number_of_events_chooses_the_covariates(events, model):
    written = write({"PBO": (events - 14, 100), "ACT": (14, 100)})
    assert any(model in str(note) for block in written.blocks for note in getattr(block, "notes", ()))


def test_a_model_that_does_not_converge_says_so_and_prints_no_number(monkeypatch):
    def fail(*arguments, **options):
        raise NoConvergence("the data are too sparse")

    monkeypatch.setattr(proportions, "adjusted_posterior", fail)
    written = write({"PBO": (30, 100), "ACT": (14, 100)})
    assert written.alert
    assert "did not converge" in written.text
    assert [written.get(name) for name in ("p_superior", "p_futile", "or", "or_lo", "numerical_error")] == [None] * 5
    assert not any(isinstance(block, Figure) for block in written.blocks)


def test_pooled_arms_count_as_one():
    written = write(FOUR, PLAN | {"comparisons": [{"arms": ["LOW", "TOP"]}]}, arms=ARMS)
    assert written.get("p_superior", arm="LOW+TOP", comparator="PBO") == pytest.approx(0.990, abs=5e-4)


def test_dropping_the_control_and_naming_another_changes_the_comparisons():
    arms = ARMS | {"PBO": {"name": "Dummy", "dropped": "2025-03-01"}, "OLD": {"name": "Older", "control": True}}
    written = write({"PBO": (1, 50), "OLD": (14, 607), "LOW": (13, 610), "TOP": (1, 75)}, arms=arms)
    assert {(key.arm, key.comparator) for key, _ in written.results if key.comparator} == {
        ("LOW", "OLD"),
        ("TOP", "OLD"),
    }
    assert written.get("p_superior", arm="LOW") == pytest.approx(0.586, abs=5e-4)


def test_under_letters_no_arm_is_named():
    plan = PLAN | {"comparisons": [{"arms": ["LOW", "TOP"]}, {"arms": ["OLD"]}]}
    written = write(FOUR, plan, arms=ARMS, packets={"arms": "letters"})
    assert {key.arm for key, _ in written.results} == {"ALL", "B", "C+D"}
    assert not any(arm["name"] in repr(written.blocks) for arm in ARMS.values())
