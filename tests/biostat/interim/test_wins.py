import numpy as np
import pytest
from scipy.stats import brunnermunzel

from biostat.interim import courses, wins
from biostat.interim.courses import Records
from biostat.interim.slopes import log_slopes, mean_daily_rise, rising
from biostat.interim.wins import Level, win_statistics


def readings(*rows, participants=1, last_day=3):
    return Records.of(*zip(*rows, strict=True), participants=participants, last_day=last_day)


def survival(day, died, last_day):
    who = np.flatnonzero(died)
    deaths = Records.of(who, day[who], np.ones(len(who)), participants=len(day), last_day=last_day)
    return Level(courses.first_event_day(deaths), final=True)


def test_the_published_time_weighted_sum():
    assert courses.time_weighted_sum(readings((0, 0, 4), (0, 9 / 24, 3), (0, 39 / 24, 0)))[0, -1] == pytest.approx(5.25)


def test_courses_by_hand():
    scores = readings((0, 1.5, 6), (0, 0.25, 4), (0, 1.75, 7), (0, 3.5, 2), (0, 4.5, 8), participants=2)
    assert courses.time_weighted_sum(scores)[0] == pytest.approx([4, 9.25, 16.25, 20.75])
    assert courses.days_at_or_above(scores, 6)[0].tolist() == [0, 1, 1, 1]
    assert courses.change_from_baseline(scores)[0].tolist() == [0, 3, 3, -2]
    assert np.isnan(courses.latest_value(scores)[1]).all()


def test_a_fall_must_last_and_is_measured_from_the_last_reading_before_day_0():
    rows = [(0, 0, 400), (0, 1, 340), (0, 2, 390), (0, 3, 340)]
    rows += [(1, -5, 300), (1, -1, 400), (1, 1, 350), (1, 2, 340), (1, 3, 420), (2, 0, 100), (2, 1, 50)]
    falls = courses.sustained_fall(readings(*rows, participants=3), by=50, running=2)
    assert falls.tolist() == [[0, 0, 0, 0], [0, 0, 1, 1], [0, 0, 0, 0]]


def test_censored_survival_agrees_with_r(reference):
    case = {key: np.array(value) for key, value in reference["survival"].items()}
    died = case["day"] <= case["followed"]
    found = win_statistics([survival(case["day"], died, 28)], np.where(died, 28, case["followed"]), case["arm"])
    assert (found.wins, found.losses) == ((case["wins"],), (case["losses"],))


def one_pair(a, b, death, followed, scores):
    """The level that decides a pair and who wins, straight from the plan's words."""
    day = min(followed[a], followed[b])
    dead = [death[a] <= day, death[b] <= day]
    if any(dead):
        return (None, 0) if death[a] == death[b] else (0, np.sign(death[a] - death[b]))
    for index, (score, margin) in enumerate(zip(scores, (1, 0), strict=True), start=1):
        if abs(score[a, day] - score[b, day]) > margin:
            return index, np.sign(score[a, day] - score[b, day])
    return None, 0


@pytest.mark.parametrize("seed", range(6))
def test_a_stratified_hierarchy_agrees_with_brute_force(seed, monkeypatch):
    monkeypatch.setattr(wins, "BLOCK", 40)
    random, size = np.random.default_rng(seed), 70
    died = random.random(size) < 0.3
    death = np.where(died, random.integers(0, 6, size), 99)
    followed = np.where(died | (random.random(size) < 0.6), 5, random.integers(0, 6, size))
    scores = np.where(random.random((2, size, 6)) < 0.1, np.nan, random.integers(0, 4, (2, size, 6)))
    treated, strata = random.random(size) < 0.5, random.choice(3, size, p=[0.6, 0.3, 0.1])
    counts, weighted = np.zeros((3, 3), int), np.zeros(3)
    for a in np.flatnonzero(treated):
        for b in np.flatnonzero(~treated & (strata == strata[a])):
            level, sign = one_pair(a, b, death, followed, scores)
            counts[int(sign), level or 0] += 1
            weighted[int(sign)] += 1 / (strata == strata[a]).sum()
    levels = [survival(death, died, 5), Level(scores[0], margin=1), Level(scores[1])]
    found = win_statistics(levels, followed, treated, strata)
    assert (list(found.wins), list(found.losses), found.ties[-1]) == (
        counts[1].tolist(),
        counts[-1].tolist(),
        counts[0, 0],
    )
    assert found.ratio.value == pytest.approx(weighted[1] / weighted[-1])
    assert found.proportion.value == pytest.approx((weighted[1] + weighted[0] / 2) / weighted.sum())


def test_z_is_brunner_and_munzels_and_both_bootstraps_agree_with_a_plain_one(monkeypatch):
    random = np.random.default_rng(2)
    ours, theirs = random.integers(1, 9, 70), random.integers(0, 8, 90)
    arguments = ([Level(np.r_[ours, theirs][:, None].astype(float))], np.zeros(160), np.arange(160) < 70)
    plain = [np.sign(random.choice(ours, 70)[:, None] - random.choice(theirs, 90)) for _ in range(3000)]
    proportions = np.quantile([0.5 + signs.mean() / 2 for signs in plain], [0.025, 0.975])
    ratios = np.quantile([(signs > 0).sum() / (signs < 0).sum() for signs in plain], [0.025, 0.975])
    for limit in (10**6, 0):
        monkeypatch.setattr(wins, "EXACT_BOOTSTRAP_PAIRS", limit)
        found = win_statistics(*arguments, resamples=3000)
        assert found.z == pytest.approx(-brunnermunzel(ours, theirs).statistic)
        assert [found.proportion.low, found.proportion.high] == pytest.approx(proportions, abs=0.01)
        assert [found.ratio.low, found.ratio.high] == pytest.approx(ratios, rel=0.05)


def test_nothing_is_made_up_without_losses_or_pairs():
    level = Level(np.array([[2.0], [2.0], [1.0]]))
    found = win_statistics([level], [0, 0, 0], [True, True, False])
    assert (found.ratio, found.z, found.proportion.value) == (None, None, 1)
    assert win_statistics([level], [0, 0, 0], [True] * 3) is None


def test_slopes_agree_with_r(reference):
    marker = reference["marker"]
    slopes = log_slopes([*marker["who"], 8, 8], [*marker["day"], 1, 2], [*marker["value"], 3, 0], 10)
    assert slopes[:8] == pytest.approx(marker["slopes"], abs=1e-8)
    assert np.isnan(slopes[8:]).all()
    assert mean_daily_rise(slopes[:8]) == pytest.approx(marker["rise"], abs=1e-8)


def test_a_rise_of_exactly_the_limit_counts():
    assert rising(log_slopes([0, 0, 1, 1], [0, 1, 0, 1], [100, 105, 100, 104.9], 2), 0.05).tolist() == [True, False]
