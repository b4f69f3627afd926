import math
from statistics import NormalDist

import numpy as np
import pytest
from scipy.integrate import quad

from biostat.interim.boundaries import Design, Look, stopping_chances
from biostat.interim.conditional_power import conditional_power, decision_band, re_estimated_size
from biostat.interim.parameters import ImpossibleDesign
from biostat.interim.spending import Spending

INF = math.inf
OBF = Spending("obrien_fleming")
FIVE_LOOKS = Design(
    0.025, 0.8, (0.2, 0.4, 0.6, 0.8, 1), Spending("obrien_fleming", from_look=3), Spending("hwang_shih_decani", 1)
)


def efficacy(looks):
    return [look.efficacy for look in looks]


def futility(looks):
    return [look.futility for look in looks[:-1]]


def alpha_of(looks):
    return sum(upper for upper, _ in stopping_chances(looks, 0, futility=False))


def test_the_published_five_look_design():
    assert efficacy(FIVE_LOOKS.looks) == pytest.approx([INF, INF, 2.6686, 2.2887, 2.0307], abs=5e-5)
    assert futility(FIVE_LOOKS.looks) == pytest.approx([-0.1383, 0.5933, 1.1439, 1.5918], abs=2e-4)
    assert FIVE_LOOKS.inflation == pytest.approx(1.3195, abs=5e-5)


@pytest.mark.parametrize(
    ("looks", "exponent", "upper", "lower", "inflation"),
    [
        ((1 / 3, 2 / 3, 1), 3, [2.902, 2.199, 1.689], [-0.954, 0.530], 1.0415),
        ((1 / 3, 1), 2, [2.539, 1.673], [-0.571], 1.0314),
    ],
)
def test_the_published_power_family_designs(looks, exponent, upper, lower, inflation):
    design = Design(0.05, 0.9, looks, Spending("power", exponent), Spending("power", exponent))
    assert efficacy(design.looks) == pytest.approx(upper, abs=5e-4)
    assert futility(design.looks) == pytest.approx(lower, abs=5e-4)
    assert design.inflation == pytest.approx(inflation, abs=5e-5)


@pytest.mark.parametrize(("slopes", "level"), [(40, 0.003), (45, 0.006)])
def test_the_published_two_sided_levels(slopes, level):
    first = Design(0.025, 0.8, efficacy=OBF).boundaries([slopes / 80, 1])[0]
    assert round(2 * NormalDist().cdf(-first.efficacy), 3) == level


@pytest.mark.parametrize("index", range(7))
def test_designs_agree_with_rpact(reference, index):
    case = reference["designs"][index]
    spending = [case[side] and Spending(case[side], case[f"{side}_parameter"]) for side in ("efficacy", "futility")]
    design = Design(case["alpha"], case["power"], tuple(case["looks"]), *spending)
    # rpact's own searches stop at about 1e-4.
    assert efficacy(design.looks) == pytest.approx(case["upper"], abs=1e-4)
    assert futility(design.looks) == pytest.approx(case["lower"] or [-INF] * (len(case["looks"]) - 1), abs=3e-4)
    assert design.inflation == pytest.approx(case["inflation"], abs=2e-4)
    assert design.inflation * design.expected_information(design.drift) == pytest.approx(
        case["expected_under_effect"], abs=2e-4
    )


def test_looks_at_the_information_reached_with_an_overrun_agree_with_rpact(reference):
    design = Design(0.025, 0.8, (1 / 3, 2 / 3, 1), OBF)
    taken = []
    for information in (0.43, 0.71):
        taken = design.boundaries([information, *design.remaining(information)], taken)[: len(taken) + 1]
    assert efficacy(design.boundaries([1.08], taken)) == pytest.approx(reference["overrun"], abs=1e-5)


@pytest.mark.parametrize(("first", "second"), [(0.02, 0.04), (0.5, 0.5001), (0.1, 0.2), (0.99, 0.999)])
def test_far_tails_and_close_looks_agree_with_adaptive_quadrature(first, second):
    one, two, _ = efficacy(Design(0.025, 0.8, (first, second, 1), OBF).looks)
    rho = math.sqrt(first / second)

    def crossing(z):
        return NormalDist().pdf(z) * math.erfc((two - rho * z) / math.sqrt(2 - 2 * rho**2)) / 2

    chance = quad(crossing, min(one, rho * two) - 12 * math.sqrt(1 - rho**2), one, epsabs=0)[0]
    assert chance == pytest.approx(OBF.spent(0.025, second) - OBF.spent(0.025, first), rel=1e-6, abs=0)


def test_simulated_trials_have_the_planned_errors():
    times = np.array(FIVE_LOOKS.planned)
    scores = np.random.default_rng(3).normal(0, 0.2**0.5, (400_000, 5)).cumsum(axis=1)
    null, real = scores / times**0.5, (scores + FIVE_LOOKS.drift * times) / times**0.5
    assert (null >= efficacy(FIVE_LOOKS.looks)).any(axis=1).mean() == pytest.approx(0.025, abs=0.0008)
    gave_up = np.maximum.accumulate(real <= [look.futility for look in FIVE_LOOKS.looks], axis=1)
    assert ((real >= efficacy(FIVE_LOOKS.looks)) & ~gave_up).any(axis=1).mean() == pytest.approx(0.8, abs=0.002)


def test_what_was_spent_stays_spent_after_an_amendment():
    generous = Design(0.025, 0.8, (0.3, 0.6, 1), Spending("pocock")).looks[:1]
    amended = Design(0.025, 0.8, (0.3, 0.6, 1), OBF).boundaries([0.6, 1], generous)
    assert amended[0] == generous[0]
    assert amended[1].efficacy == INF  # Pocock spent 0.0104 by 0.3; the new plan allows 0.0038 by 0.6.
    assert alpha_of(amended) == pytest.approx(0.025, abs=1e-9)


def test_a_late_first_look_tests_efficacy_but_an_early_one_does_not():
    assert FIVE_LOOKS.boundaries([0.59, 1])[0].efficacy == INF
    assert FIVE_LOOKS.boundaries([0.6, 1])[0].efficacy == pytest.approx(2.6686, abs=5e-5)


def test_one_look_is_the_fixed_design():
    design = Design(0.025, 0.9, (1,), OBF, Spending("pocock"))
    assert design.looks == [Look(1, pytest.approx(1.959964), -INF)]
    assert design.inflation == pytest.approx(1)


def test_any_design_spends_exactly_its_errors():
    random = np.random.default_rng(5)

    def spending(looks):
        family = random.choice(["obrien_fleming", "pocock", "power", "hwang_shih_decani"])
        parameter = {"power": random.uniform(0.1, 12), "hwang_shih_decani": random.uniform(-25, 8)}.get(family)
        return Spending(family, parameter, int(random.integers(1, looks + 1)))

    for _ in range(60):
        looks = (*np.unique(random.integers(1, 100, random.integers(1, 8))) / 100, 1)
        alpha, power = 10 ** random.uniform(-4, -0.6), random.uniform(0.5, 0.99)
        design = Design(alpha, power, looks, spending(len(looks)), spending(len(looks)))
        assert alpha_of(design.looks) == pytest.approx(alpha, rel=1e-6)
        assert sum(upper for upper, _ in stopping_chances(design.looks, design.drift)) == pytest.approx(power, abs=1e-6)


@pytest.mark.parametrize(
    ("make", "parameter"),
    [
        (lambda: Design(0.5, 0.8), "alpha"),
        (lambda: Design(0.025, 0.02), "power"),
        (lambda: Design(0.025, 0.8, (0.6, 0.4, 1)), "looks"),
        (lambda: Design(0.025, 0.8, (0.5, 0.9)), "looks"),
        (lambda: Design(0.025, 0.8, (0.5, 1), Spending("pocock", from_look=3)), "efficacy.from_look"),
        (lambda: Spending("power"), "parameter"),
        (lambda: Spending("power", -1), "parameter"),
        (lambda: conditional_power(1, 1, 1.96), "information"),
    ],
)
def test_an_impossible_design_names_its_parameter(make, parameter):
    with pytest.raises(ImpossibleDesign) as refusal:
        make()
    assert refusal.value.parameter == parameter


def test_conditional_power_agrees_with_rpact(reference):
    critical = Design(0.025, 0.8, (0.4, 1), OBF).looks[-1].efficacy
    power = conditional_power(0.3 * 20**0.5, 0.4, critical, drift=0.4 * 50**0.5)
    assert power == pytest.approx(reference["conditional"], abs=1e-5)


def test_a_trend_that_just_reaches_the_critical_value_has_even_chances():
    assert conditional_power(1.0, 0.25, 2.0) == pytest.approx(0.5)


def test_the_bands_and_their_edges():
    bands = [decision_band(power, 0.3, 0.8, 0.9) for power in (0.29, 0.3, 0.8, 0.81, 0.9, 0.91)]
    assert bands == ["futility", "re_estimate", "re_estimate", "continue", "continue", "benefit"]


def test_re_estimation_stops_at_the_first_size_that_will_do():
    # By hand: at the trend, power is one half when 1.5 √(N / 60) reaches 2.29, at N = 139.8.
    assert re_estimated_size(1.5, 60, 127, 160, 2.29, 0.5) == 140
    assert re_estimated_size(1.5, 60, 127, 160, 2.29, 0.8) == 160
