import csv
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import holidays
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safety.clocks import Calendar, Closed, News, Rejected, Rulebook, Sent, replay
from safety.clocks.urgency import stage, time_left
from trials.definition import parse_study
from trials.definition.safety import Reminders
from trials.problems import BadInput

NEW_YORK = ZoneInfo("America/New_York")
HEAD = "code: T\ntitle: T\ntimezone: America/New_York\nholidays: US\narms: {A: {name: A}}\n"
BOOK = Rulebook.of(parse_study(HEAD))
ZONES = ["America/New_York", "Europe/London", "Australia/Lord_Howe", "Pacific/Kiritimati", "America/Santiago", "UTC"]
quick = settings(max_examples=60, derandomize=True, deadline=None)
instants = st.datetimes(datetime(2023, 1, 1), datetime(2027, 1, 1), timezones=st.just(UTC))  # noqa: DTZ001


def march(day, hour=10):
    return datetime(2025, 3, day, hour, tzinfo=NEW_YORK)


def susar(number, day, **changes):
    facts = {"criteria": frozenset({"hospitalization"}), "investigator_related": True, "sponsor_related": True}
    return News(number=number, at=march(day), **(facts | {"expected": False} | changes))


def unrelated(number, day):
    return susar(number, day, investigator_related=False, sponsor_related=False)


def days(rule, *happenings, book=BOOK):
    """(day 0, due, status) under one rule, as days of March 2025."""
    return [(c.day_zero.day, c.due.day, c.status) for c in replay(book, happenings) if c.rule == rule]


def test_the_worked_cases_give_exactly_their_expected_deadlines(shared):
    folder = shared / "cases/clocks"

    def rows(name):
        return list(csv.DictReader((folder / name).read_text().splitlines()))

    def moment(text):
        parsed = datetime.fromisoformat(text)
        return parsed if parsed.tzinfo else parsed.replace(tzinfo=NEW_YORK)

    answers = {"yes": True, "no": False, "": None}
    cases = defaultdict(list)
    for number, row in enumerate(rows("saes.csv")):
        flags = {
            name: answers[row[name]] for name in ("investigator_related", "sponsor_related", "expected", "dsmb_severe")
        }
        criteria = frozenset(filter(None, row["criteria"].split(";")))
        cases[row["case"]].append(
            News(number=number, at=moment(row["received"]), kind=row["kind"], criteria=criteria, **flags)
        )
    for row in rows("submissions.csv"):
        cases[row["case"]].append(Sent(rule=row["rule"], at=moment(row["sent"])))
    book = Rulebook.of(parse_study((folder / "study.yaml").read_bytes()))

    found = [
        (case, clock.rule, str(clock.day_zero), str(clock.due))
        for case, happenings in cases.items()
        for clock in replay(book, happenings)
        if not book.rules[clock.rule].letter
    ]
    assert sorted(found) == sorted(tuple(row.values()) for row in rows("expected.csv"))


def test_a_downgrade_after_a_report_is_owed_once():
    story = [susar(1, 3), Sent(rule="fda_15", at=march(4)), unrelated(2, 5)]
    assert days("fda_15", *story) == [(3, 18, "sent"), (5, 20, "open")]
    assert days("eu_15", *story) == [(3, 18, "open")]
    assert len(days("fda_15", *story, Sent(rule="fda_15", at=march(6)), unrelated(3, 7))) == 2


def test_a_downgrade_after_the_eu_seven_day_reports_is_a_fifteen_day_follow_up():
    grave = susar(1, 3, criteria=frozenset({"death"}))
    first = Sent(rule="eu_7", at=march(4))
    assert days("eu_15", grave, first, unrelated(2, 6)) == []
    assert days("eu_15", grave, first, Sent(rule="eu_complete", at=march(5)), unrelated(2, 6)) == [(6, 21, "open")]


def test_a_late_first_report_does_not_put_off_the_completed_one():
    assert days("eu_complete", susar(1, 3, criteria=frozenset({"death"})), Sent(rule="eu_7", at=march(14))) == [
        (3, 18, "open")
    ]


def test_a_correction_starts_no_clock():
    assert days("partner", susar(1, 3), Sent(rule="partner", at=march(4)), susar(2, 5, correction=True)) == [
        (3, 4, "sent")
    ]


def test_a_rejection_reopens_the_obligation_with_its_old_date():
    story = [susar(1, 3), Sent(rule="fda_15", at=march(4), key="a"), Rejected(key="a", at=march(6))]
    assert days("fda_15", *story) == [(3, 18, "open")]
    assert days("fda_15", *story, susar(2, 5), Sent(rule="fda_15", at=march(7), key="b")) == [
        (3, 18, "sent"),
        (5, 20, "sent"),
    ]


def test_news_that_a_report_did_not_hold_is_still_owed():
    stale = Sent(rule="fda_15", at=march(6), through=1)
    assert days("fda_15", susar(1, 3), susar(2, 5), stale) == [(3, 18, "sent"), (5, 20, "open")]
    assert days("fda_15", susar(1, 3), unrelated(2, 5), stale) == [(3, 18, "sent"), (5, 20, "open")]


def test_news_after_a_closure_opens_a_new_clock_but_never_a_second_seven_day_one():
    fatal = {"criteria": frozenset({"death"})}
    story = [
        susar(1, 3, **fatal),
        *(Closed(rule=rule, at=march(4)) for rule in ("fda_7", "fda_15")),
        susar(2, 5, **fatal),
    ]
    assert days("fda_7", *story) == [(3, 10, "closed")]
    assert days("fda_15", *story) == [(3, 18, "closed"), (5, 20, "open")]


def test_a_report_known_only_by_its_day_answers_that_days_news_only_if_nothing_older_waits():
    sent = Sent(rule="partner", at=march(4, 0), day_only=True)
    assert days("partner", susar(1, 4), sent) == [(4, 5, "sent")]
    assert days("partner", susar(1, 3), susar(2, 4), sent) == [(3, 4, "sent"), (4, 5, "open")]


@pytest.mark.parametrize(
    ("sponsor", "rules"), [(None, set()), (False, set()), (True, {"fda_15", "eu_15", "investigators"})]
)
def test_an_endpoint_event_is_exempt_unless_the_sponsor_finds_it_related(sponsor, rules):
    assert {clock.rule for clock in replay(BOOK, [susar(1, 3, endpoint=True, sponsor_related=sponsor)])} == rules | {
        "partner"
    }


def test_a_sites_24_hours_are_real_hours_on_the_night_the_clocks_change():
    own = "safety: {rules: [], own_rules: {site: {name: S, recipient: partner, hours: 24, site_duty: true}}}"
    news = News(number=1, at=datetime(2025, 3, 9, 12, 30, tzinfo=NEW_YORK), site_aware=march(8, 12))
    [clock] = replay(Rulebook.of(parse_study(HEAD + own)), [news])
    assert (clock.due_at, clock.status, clock.late) == (march(9, 13), "sent", False)


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        ("rules: [fdaa]", "Did you mean 'fda'"),
        ("own_rules: {x: {name: X, recipient: fda}}", "one of 'days'"),
        ("own_rules: {x: {name: X, recipient: irb, days: 5}}", "not a recipient"),
        ("own_rules: {x: {name: X, recipient: fda, days: 5, carried_by: [fda_15]}}", "not a blinded rule"),
        ("recipients: {x: {name: X, mail_approved: true}}", "email too"),
    ],
)
def test_a_wrong_safety_block_is_refused(block, cause):
    with pytest.raises(BadInput, match=cause):
        parse_study(f"{HEAD}safety: {{{block}}}")


@quick
@given(instants, st.sampled_from(ZONES))
def test_a_calendar_deadline_ends_with_its_local_day_in_any_zone(received, zone_name):
    zone = ZoneInfo(zone_name)
    clocks = replay(Rulebook(BOOK.rules, Calendar(zone)), [News(number=1, at=received, criteria=frozenset({"death"}))])
    local = date.fromisoformat(received.astimezone(zone).isoformat()[:10])
    for rule, length in {"fda_7": 7, "eu_7": 7, "fda_15": 15, "eu_complete": 15}.items():
        [clock] = [clock for clock in clocks if clock.rule == rule]
        assert (clock.day_zero, (clock.due - local).days) == (local, length)
        assert (clock.due_at - timedelta(seconds=1)).astimezone(zone).date() == clock.due
        assert clock.due_at.astimezone(zone).date() > clock.due


@pytest.mark.parametrize("zone", ZONES)
def test_no_day_of_a_year_loses_or_shares_an_instant_when_the_clocks_change(zone):
    calendar = Calendar(ZoneInfo(zone))
    for day in (date(2025, 1, 1) + timedelta(days=n) for n in range(365)):
        assert (
            calendar.day_of(calendar.start_of(day))
            == day
            == calendar.day_of(calendar.end_of(day) - timedelta(seconds=1))
        )


@quick
@given(st.dates(date(2024, 1, 1), date(2026, 12, 31)), st.integers(1, 10), st.sampled_from(["US", "DE", "JP", "IL"]))
def test_business_days_agree_with_numpy(day, count, country):
    off = list(holidays.country_holidays(country, years=[day.year, day.year + 1]))
    week = "1111001" if country == "IL" else "1111100"
    expected = np.busday_offset(day, count, roll="backward", weekmask=week, holidays=off)
    assert Calendar(NEW_YORK, country).working_day(day, count) == expected.item()


@st.composite
def stories(draw):
    answer = st.sampled_from([True, False, None])
    at = st.builds(march, st.integers(1, 28), st.sampled_from([0, 12, 23]))
    criteria = st.frozensets(st.sampled_from(["death", "hospitalization"]))
    news = [
        News(
            number=n,
            at=draw(at),
            criteria=draw(criteria),
            investigator_related=draw(answer),
            sponsor_related=draw(answer),
            expected=draw(answer),
        )
        for n in range(draw(st.integers(1, 5)))
    ]
    rule = st.sampled_from(sorted(BOOK.rules))
    acts = [
        draw(st.sampled_from([Sent, Sent, Closed]))(rule=draw(rule), at=draw(at), key=str(n))
        for n in range(draw(st.integers(0, 8)))
    ]
    return news + acts


@quick
@given(stories(), st.randoms(use_true_random=False))
def test_the_order_in_which_things_are_typed_in_changes_nothing(story, random):
    assert replay(BOOK, random.sample(story, len(story))) == replay(BOOK, story)


@quick
@given(stories())
def test_later_news_never_removes_a_deadline_or_moves_it_later(story):
    after = {(clock.rule, clock.sequence): clock for clock in replay(BOOK, story)}
    for clock in replay(BOOK, [one for one in story if one.at < march(15)]):
        assert after[clock.rule, clock.sequence].day_zero == clock.day_zero
        assert after[clock.rule, clock.sequence].due <= clock.due


@quick
@given(stories())
def test_every_version_that_fda_must_hear_of_has_a_deadline_within_15_days(story):
    clocks = [clock for clock in replay(BOOK, story) if clock.rule == "fda_15"]
    for news in (one for one in story if isinstance(one, News)):
        if news.criteria and news.sponsor_related is not False and not news.expected:
            assert any(
                clock.due <= news.at.date() + timedelta(days=15)
                and (not clock.settled_at or clock.settled_at >= news.at)
                for clock in clocks
            )


def test_a_sunday_deadline_warns_and_escalates_on_the_friday():
    due = date(2025, 3, 16)

    def at(day, hour):
        return stage(BOOK.calendar, Reminders(), due, BOOK.calendar.end_of(due), march(day, hour))

    assert [at(day, 9).name for day in (3, 9, 13, 14)] == ["opened", "7 days", "3 days", "near 2025-03-14"]
    assert [at(14, hour).escalated for hour in (11, 12)] == [False, True]
    assert at(17, 0).name == "overdue 2025-03-17 backup"
    assert time_left(march(5), march(4)) == "24 hours left"
    assert time_left(march(1), march(4)) == "Overdue by 3 days"
