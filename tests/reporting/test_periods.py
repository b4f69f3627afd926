from datetime import UTC, date, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from reporting.periods import coming, fallen_due
from tests.support.trial import DEFINITION
from trials.definition import StudyDefinition

ZONES = ["America/New_York", "Europe/London", "Australia/Lord_Howe", "Pacific/Kiritimati", "America/Sao_Paulo"]


def study(zone="America/New_York", **packets):
    return StudyDefinition.model_validate(DEFINITION | {"code": "T", "timezone": zone, "packets": packets})


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def test_a_period_falls_due_in_the_studys_zone():
    # 06:00 in New York on 1 April 2025 is 10:00 UTC.
    for now, name, cutoff in (
        (utc(2025, 4, 1, 9, 59), "2025-03", date(2025, 2, 28)),
        (utc(2025, 4, 1, 10), "2025-04", date(2025, 3, 31)),
    ):
        [period] = fallen_due(study(), "monthly", since=now, now=now)[-1:]
        assert (period.name, period.cutoff) == (name, cutoff)


def test_a_short_month_uses_its_last_day_and_quarters_follow_the_first_month():
    plan, now = study(day=31, first_month=11), utc(2023, 12, 15)
    assert coming(plan, "quarterly", now).due == utc(2024, 2, 29, 11)
    assert [period.name for period in fallen_due(plan, "quarterly", since=utc(2023, 1, 1), now=now)] == [
        "2023-02", "2023-05", "2023-08", "2023-11",
    ]  # fmt: skip


@given(st.sampled_from(ZONES), st.integers(1, 31), st.integers(0, 3), st.lists(st.integers(0, 364 * 24), max_size=30))
def test_a_year_has_twelve_periods_whenever_the_scheduler_looks(zone, day, hour, looks):
    plan = study(zone, day=day, hour=hour)
    start, end = (datetime(year, 1, 1, tzinfo=plan.zone).astimezone(UTC) for year in (2025, 2026))
    moments = [start + timedelta(hours=hours) for hours in looks] + [end - timedelta(seconds=1)]
    seen = {period for now in moments for period in fallen_due(plan, "monthly", since=start, now=now)}
    assert sorted(period.name for period in seen if period.due >= start) == [f"2025-{n:02}" for n in range(1, 13)]
