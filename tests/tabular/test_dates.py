import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tabular.dates import parse_dates

NEW_YORK = ZoneInfo("America/New_York")


def one(text, order=None):
    return parse_dates([text], order).values[text]


@pytest.mark.parametrize(
    "text",
    [
        *("2025-03-04", "2025/3/4", "2025.03.04", "20250304", "04MAR2025", "4 March 2025", "04-Mar-25", "Mar 4, 2025"),
        *("Tuesday, March 4th, 2025", "4. März 2025", "4 de marzo de 2025", "2025年3月4日", "04.03.2025", "45720"),
        *("２０２５-０３-０４", "2025-03-04 00:00:00", "04MAR2025:23:59:00", "2025-03-05T02:30Z", "2025-Mar-04"),
        "2025-03-04T10",
    ],
)
def test_spellings_of_one_day(text):
    assert one(text).partial(NEW_YORK) == "2025-03-04"


@pytest.mark.parametrize(
    ("known", "texts"),
    [
        ("2025-03", ["2025-03", "Mar 2025", "03/2025", "UN-MAR-2025", "2025-03-UN", "2025-03-00", "UNMAR2025"]),
        ("2025", ["2025", "2025---15", "UN-UNK-2025", "2025-UN-UN", "00.00.2025"]),
    ],
)
def test_partial_dates_stay_partial(known, texts):
    assert [one(text).partial(NEW_YORK) for text in texts] == [known] * len(texts)


@pytest.mark.parametrize(
    "text",
    [
        *("2025-03-04T10:00", "2025-03-04 15:00Z", "2025-03-04T20:30:00+05:30", "2025-03-04T16:00:00.000+0100"),
        *("4 Mar 2025 10:00 AM", "2025-03-04 15:00 UTC", "45720.41666667", "March 4, 2025 at 10am"),
    ],
)
def test_spellings_of_one_instant(text):
    assert one(text).instant(NEW_YORK) == datetime(2025, 3, 4, 15, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        "2025-02-30",
        "2025-13-01",
        "13/13/2025",
        "soon",
        "23804",
        "0025-03-04",
        "2025-03-04T25:00",
        "4 jui 2025",
        "Mar-25",
    ],
)
def test_what_is_no_date_is_an_error(text):
    assert list(parse_dates([text]).errors) == [text]


def test_one_date_settles_the_column():
    assert parse_dates(["03/04/2025", "13/04/2025"]).values["03/04/2025"].first_day == date(2025, 4, 3)
    assert parse_dates(["03/04/2025", "04/13/2025"]).values["03/04/2025"].first_day == date(2025, 3, 4)


def test_an_open_column_is_not_guessed():
    parsed = parse_dates(["05/05/2025", "03/04/2025", "2025-01-31"])
    assert "03/04/2025" not in parsed.values
    assert "03 Apr 2025 or 04 Mar 2025" in parsed.doubt[1]
    assert one("03/04/2025", "month-first").first_day == date(2025, 3, 4)


def test_a_column_in_both_orders_is_an_error():
    assert list(parse_dates(["13/04/2025", "14/04/2025", "04/15/2025"]).errors) == ["04/15/2025"]


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%y", "%m/%d/%y %H:%M", "%d%b%Y", "%B %d, %Y"])
def test_a_column_is_read_right_or_doubted(pattern):
    rng = random.Random(1)
    for _ in range(100):
        days = [date(1990, 1, 1) + timedelta(rng.randrange(14000)) for _ in range(rng.randint(1, 3))]
        parsed = parse_dates(day.strftime(pattern) for day in days)
        if parsed.doubt:
            assert all(day.day <= 12 for day in days)
        else:
            assert [parsed.values[day.strftime(pattern)].first_day for day in days] == days
