from dataclasses import replace
from datetime import date

from safety.reports.annual import annual_listing
from safety.reports.facts import Event, Patient, Treatment
from safety.reports.listings import ListedCase, Listing, line_rows, summary
from tests.safety.reports.examples import FULL, NOW, on, pages, words


def case(number, participant, received, last=None, arm="", **event):
    return ListedCase(
        case=number,
        patient=Patient(code=participant),
        event=Event(**{"term": "Fall", "criteria": ("hospitalization",), **event}),
        first_received=date.fromisoformat(received),
        last_received=date.fromisoformat(last or received),
        treatment=Treatment(unblinded_name=arm),
    )


UNRELATED = {"investigator_related": False, "sponsor_related": False}
LISTING = Listing(
    trial=FULL.trial,
    start=date(2025, 1, 1),
    end=date(2025, 11, 30),
    created=NOW,
    cases=(
        case("old", "1", "2024-12-31", **UNRELATED),
        case("updated", "1", "2024-06-01", "2025-01-01", term="FALL", sponsor_related=True, expected=True),
        case("unassessed", "2", "2025-01-01", onset=on("2024-12")),
        case("fatal", "3", "2025-11-30", arm="Secret arm", **vars(FULL.event)),
        case("late", "4", "2025-12-01"),
        case("not serious", "5", "2025-05-05", criteria=()),
    ),
)


def test_the_summary_equals_a_count_by_hand():
    assert [(row.organ_class, row.term, row.counts) for row in summary(LISTING).rows] == [
        ("All serious adverse events", "", (2, 4, 3, 3, 2, 1)),
        ("Invented disorders", "", (1, 1, 1, 1, 1, 1)),
        ("Invented disorders", "Invented failure", (1, 1, 1, 1, 1, 1)),
        ("Not coded", "", (1, 3, 2, 2, 1, 0)),
        ("Not coded", "Fall", (1, 3, 2, 2, 1, 0)),
    ]


def test_the_lines_are_the_cases_with_news_in_the_period():
    assert [(row["case"], row["status"], row["onset"], row["susar"]) for row in line_rows(LISTING)] == [
        ("fatal", "New", "2025-06-01", "Yes"),
        ("unassessed", "New", "2024-12", "Yes"),
        ("updated", "Follow-up", "", "No"),
    ]


def test_only_an_unblinded_listing_shows_a_treatment():
    without = replace(LISTING, cases=tuple(replace(each, treatment=Treatment()) for each in LISTING.cases))
    assert (annual_listing(LISTING), line_rows(LISTING)) == (annual_listing(without), line_rows(without))
    unblinded = replace(LISTING, unblinded=True)
    assert summary(unblinded).columns[-2:] == ("Blinded", "Secret arm")
    assert summary(unblinded).rows[0].counts[-2:] == (3, 1)
    assert "Secret arm" in words(annual_listing(unblinded))


def test_long_listings_repeat_their_header_and_split_a_row_taller_than_a_page():
    many = [case(f"N{n:03}", str(n), "2025-02-02") for n in range(40)]
    tall = replace(many[0], patient=Patient(code="0", cause_of_death="cause " * 300 + "LAST"))
    texts = pages(annual_listing(replace(LISTING, cases=(tall, *many[1:]))))
    assert all(end in "".join(texts) for end in ("LAST", *(each.case for each in many)))
    assert "".join(texts).count("cause") == 300
    assert all("Onset, end" in text for text in texts[:-1])


def test_a_year_without_cases_says_so():
    assert "in the period (0) None." in words(annual_listing(replace(LISTING, cases=())))
