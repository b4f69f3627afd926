from datetime import UTC

import pytest

from safety.facts import Facts
from safety.review.partner_list import OurCase, compare, read_partner_list
from trials.definition.sources import Files
from trials.problems import BadInput

OURS = [
    OurCase(case="C1", participant="001", facts=Facts(term="Pneumonia", onset="2025-03-02", outcome="recovered")),
    OurCase(case="C2", participant="001", facts=Facts(term="Pneumonia", onset="2025-08", outcome="not_recovered")),
    OurCase(case="C3", participant="002", facts=Facts(term="Fall"), owed=False, nullified=True),
]
HEADER = "Case Number,Subject,Event,Onset date,Outcome\n"


def compared(rows):
    found = compare("EX", OURS, read_partner_list("list.csv", (HEADER + rows).encode(), UTC))
    return [(each.ours and each.ours.case, each.result, each.detail) for each in found]


@pytest.mark.parametrize("number", ["C1", "EX-C1", "US-SPONSOR-EX-C1", "THEIR-OWN-9", ""])
def test_a_case_is_found_by_any_of_its_numbers_or_by_participant_and_term(number):
    assert compared(f"{number},001,PNEUMONIA,02-Mar-2025,Recovered/Resolved") == [
        ("C1", "agrees", ""),
        ("C2", "partner_lacks", ""),
    ]


def test_a_near_match_does_not_take_the_case_that_another_row_describes():
    assert compared(",001,Pneumonia,2025-09-09,\n,001,Pneumonia,2025-03-02,") == [
        ("C1", "agrees", ""),
        ("C2", "differs", "Onset: ours Aug 2025, theirs 09 Sep 2025."),
    ]


def test_every_kind_of_discrepancy():
    assert compared("C1,009,Stroke,,Fatal\nC2,,,2025-08-20,ongoing\nC2,,,,\nC3,,,,\n,003,Rash,,") == [
        (
            "C1",
            "differs",
            "Participant: ours 001, theirs 009. Event: ours Pneumonia, theirs Stroke. "
            "Outcome: ours Recovered, theirs Fatal.",
        ),
        ("C2", "agrees", ""),
        ("C3", "differs", "We nullified this case."),
        ("C2", "differs", "The partner lists this case more than once."),
        (None, "we_lack", ""),
    ]


def test_a_list_with_no_rows_lacks_every_case():
    assert [result for _, result, _ in compared("")] == ["partner_lacks"] * 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "list.csv"),
        ("name,age\nx,1", "needs a column 'case'"),
        (HEADER + "C1,001,Fall,soon,", "row 2, column onset date: 'soon'"),
        (HEADER + "C1,001,Fall,03/04/2025,", "row 2, column onset date: '03/04/2025'"),
        (HEADER + ",,Fall,,", "row 2: It names neither"),
    ],
)
def test_a_bad_list_is_refused_with_its_place(content, message):
    with pytest.raises(BadInput, match=message):
        read_partner_list("list.csv", content.encode(), UTC)


def test_the_study_file_settles_an_ambiguous_date():
    content = (HEADER + "C1,001,Fall,03/04/2025,").encode()
    assert str(read_partner_list("list.csv", content, UTC, Files(date_order="day-first"))[0].onset) == "2025-04-03"
