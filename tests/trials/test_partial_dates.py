from datetime import date

import pytest

from trials.partial_dates import PartialDate

on = PartialDate.parse


@pytest.mark.parametrize(
    ("text", "shown", "earliest", "latest"),
    [
        ("2025", "2025", date(2025, 1, 1), date(2025, 12, 31)),
        ("2024-02", "Feb 2024", date(2024, 2, 1), date(2024, 2, 29)),
        ("2025-03-04", "04 Mar 2025", date(2025, 3, 4), date(2025, 3, 4)),
    ],
)
def test_partial_stays_partial(text, shown, earliest, latest):
    value = on(text)
    assert (str(value), value.display(), value.earliest, value.latest) == (text, shown, earliest, latest)


@pytest.mark.parametrize("text", ["", "25", "0000", "2025-00", "2025-13", "2025-02-29", "2025-03-00", "04/03/2025"])
def test_what_is_not_a_date_is_refused(text):
    with pytest.raises(ValueError, match=r"not a date|not in the calendar"):
        on(text)


def test_before_means_certainly_before():
    assert on("2025-02").before(date(2025, 3, 1))
    assert not on("2025-03").before(on("2025-03-31"))
    assert not on("2025-03-01").before(on("2025"))
