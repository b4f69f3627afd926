import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from documents.engine import identifiers, terms


def found(text, *wanted, **options):
    return [text[start:stop] for start, stop in terms.find(text, wanted, **options)]


@pytest.mark.parametrize(
    ("text", "term", "expected"),
    [
        ("Two placebos, one apixaban5mg", "placebo", ["placebos"]),
        ("Two placebos, one apixaban5mg", "apixaban", ["apixaban"]),
        ("LMWH, LMWHs and LMWHx", "lmwh", ["LMWH", "LMWHs"]),
        ("Ha, it has", "ha", ["Ha"]),
        ("Place both hands", "placebo", []),
        ("An anti Xa or ANTI‑XA level", "anti-Xa", ["anti Xa", "ANTI‑XA"]),
        ("2.5 mg, not 25 mg", "2.5 mg", ["2.5 mg"]),
        ("call 555 0142 or 5550142", "555-0142", ["555 0142", "5550142"]),
        ("api\u00adxa\u200bban", "apixaban", ["api\u00adxa\u200bban"]),
        ("apix-\t5 mg\naban\tdaily", "apixaban", ["apix-", "aban"]),
        ("患者服用阿哌沙班后", "阿哌沙班", ["阿哌沙班"]),
        ("a (b) c", ".*", []),
    ],
)
def test_matches(text, term, expected):
    assert found(text, term) == expected


def test_ocr_slips_are_forgiven_only_in_scans():
    text = "ap1xaban, apixahan, apixban and edoxaban"
    assert found(text, "apixaban", scanned=True) == ["ap1xaban", "apixahan", "apixban"]
    assert found(text, "apixaban") == []


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.text("aZ9 -\nßﬁİé\u0301\u00ad㎎™字", max_size=20),
    st.lists(st.tuples(st.booleans(), st.sampled_from(["", "", "-\n", "\u00ad"])), min_size=8, max_size=8),
)
def test_a_term_is_covered_whatever_precedes_it_and_however_it_is_broken(before, settings):
    word = "".join(gap + (c.upper() if upper else c) for c, (upper, gap) in zip("apixaban", settings, strict=True))
    word = word.lstrip("-\n\u00ad")
    start = len(before) + 1
    assert any(a <= start and start + len(word) <= b for a, b in terms.find(f"{before} {word} daily", ["apixaban"]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Patient: TESTPATIENT, Simulated A. DOB: 02/14/1961", ["TESTPATIENT, Simulated A", "02/14/1961"]),
        ("Name\tSimulated O'Testpatient\tMRN\tA-0041227", ["Simulated O'Testpatient", "A-0041227"]),
        ("Seen by Dr. van Testdoctor on the ward", ["van Testdoctor"]),
        ("Date of birth: February 14, 1961. NHS number 999 000 1234", ["999 000 1234", "February 14, 1961"]),
        ("Call (202) 555-0142 or write to someone@example.org.", ["someone@example.org", "(202) 555-0142"]),
        ("Admitted 04/03/2025. BP 120/80, platelets 150 400 2000. Drug name: Lisinopril. Patient denies pain.", []),
    ],
)
def test_identifiers(text, expected):
    assert [text[start:stop] for start, stop, _ in identifiers.find(text)] == expected
