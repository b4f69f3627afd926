import csv
import re
from dataclasses import replace
from datetime import date
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from safety.reports import facts
from safety.reports.e2b import batch_id, case_id, e2b
from safety.reports.e2b.checks import limited_texts
from safety.reports.gaps import gaps
from tests.safety.reports.examples import BARE, FULL, LONG_NARRATIVE, UNBLINDED, change, on


@cache
def schema(shared):
    return etree.XMLSchema(file=str(shared / "data/e2b-r3/schemas/multicacheschemas/MCCI_IN200100UV01.xsd"))


@cache
def fda_table(shared):
    with (shared / "data/e2b-r3/rules/fda-core-regional-data-elements-v1.csv").open(encoding="utf-8-sig") as file:
        return {row[2].strip(): row for row in csv.reader(file)}


@pytest.fixture
def read(shared):
    """Validates a report, and gives a function that finds an element where FDA's own table says it is."""

    def read(report):
        xml = e2b(report)
        schema(shared).assertValid(etree.fromstring(xml))
        tree = etree.fromstring(xml.replace(b' xmlns="urn:hl7-org:v3"', b""))

        def find(element, null=False):
            path = re.sub(r"\[[rik]\]", "", fda_table(shared)[element][33 if null else 32])
            # The table puts each IND in the first authorization, and gives the end date's place beside a duration.
            path = path.replace("[@typeCode='AUTH'][1]", "").replace("[@xsi:type='SXPR_TS']/comp", "")
            return tree.xpath(path, namespaces={"xsi": tree.nsmap["xsi"]})

        find.tree = tree
        return find

    return read


PLACES = {
    "N.1.3": "000000001", "N.1.4": "ZZFDA_PREMKT", "N.1.5": "20251220093005-0500", "N.2.r.1": "US-SIMSPON-SIM-C7",
    "N.2.r.2": "000000001", "N.2.r.3": "CDER_IND", "C.1.1": "US-SIMSPON-SIM-C7", "C.1.2": "20251220093005-0500",
    "C.1.3": "2", "C.1.4": "20250602", "C.1.5": "20250612", "C.1.6.1": "true", "C.1.6.1.r.1": "Discharge summary",
    "C.1.7": "true", "C.1.8.1": "US-SIMSPON-SIM-C7", "C.1.8.2": "2", "C.2.r.1.4": "Investigator",
    "C.2.r.2.1": "Simulated Hospital", "C.2.r.3": "US", "C.2.r.4": "1", "C.2.r.5": "1", "C.3.1": "6",
    "C.3.2": "Simulated Sponsor", "C.3.3.1": "Drug Safety", "C.3.3.5": "Officer", "C.3.4.2": "Exampleton",
    "C.3.4.5": "US", "C.5.1.r.1": "2025-000000-00-00", "C.5.1.r.2": "EU", "C.5.2": "SIM-301$Simulated",
    "C.5.3": "SIM-301", "C.5.4": "1", "FDA.C.5.5a": "123456", "FDA.C.5.6.r": "222222", "D.1": "XY", "D.1.1.4": "01-007",
    "D.2.1": "19580211", "D.2.2a": "67", "D.3": "71.5", "D.4": "164", "D.5": "2", "D.7.2": "Hypertension since 2011.",
    "D.9.1": "20250611", "D.9.2.r.2": "Organ failure", "D.9.3": "false", "E.i.1.1a": "Liver stopped working",
    "E.i.2.1a": "99.1", "E.i.2.1b": "99000011", "E.i.3.2a": "true", "E.i.3.2c": "true", "E.i.4": "20250601",
    "E.i.5": "20250611", "E.i.7": "5", "E.i.9": "US", "F.r.1": "20250601", "F.r.2.1": "ALT",
    "F.r.3.4": "812 U/L (normal 7 to 56)", "G.k.2.3.r.1": "examplumab sodium", "G.k.4.r.7": "LOT-ACTIVE-9",
    "G.k.4.r.8": "37 mg twice daily", "G.k.7.r.1": "Prevention of thrombosis", "G.k.8": "1",
    "H.4": "No other cause was found.",
}  # fmt: skip


def fda_value(find, code):
    """FDA's table and FDA's examples place these elements differently; this is where the examples have them."""
    return find.tree.xpath(f"//*[code/@code='{code}']/value/@*[name()='code' or name()='value' or name()='nullFlavor']")


def test_each_fact_is_where_fdas_table_looks_for_it(read):
    find = read(UNBLINDED)
    assert {element: find(element) for element in PLACES} == {element: [value] for element, value in PLACES.items()}
    assert find("G.k.2.2") == ["Examplumab", "Otherpril"]
    assert find("E.i.3.2b", null=True) == ["NI"]
    assert [fda_value(find, code) for code in ("C54588", "C156384", "C17049", "C16564")] == [
        ["6"], ["false"], ["C41260"], ["C41222"],
    ]  # fmt: skip
    assert gaps(UNBLINDED, "e2b") == []


def test_both_causalities_point_at_the_event_and_the_drug(read):
    find = read(FULL)
    blocks = find.tree.xpath("//causalityAssessment[code/@code='39']")
    assert [(b.findtext("author//originalText"), b.findtext("value")) for b in blocks] == [
        ("Sponsor", "Suspected"),
        ("Investigator", "Not Suspected"),
    ]
    targets = [find.tree.xpath(f"//{path}/id/@root")[0] for path in ("observation", "substanceAdministration")]
    assert [block.xpath(".//id/@root") for block in blocks] == [targets, targets]
    assert "Investigator's causality: Not related" in find("H.1")[0]


def test_a_blinded_report_says_so_and_holds_nothing_of_the_arm(read):
    assert read(FULL)("G.k.2.5") == ["true"]
    assert read(UNBLINDED)("G.k.2.5") == []
    assert e2b(FULL) == e2b(change(FULL, "treatment", dose="none", lot="LOT-PLACEBO"))


@pytest.mark.parametrize("arm", ["Placebo", "Examplumab placebo", "Comparator"])
def test_another_arm_is_not_given_the_products_substance(read, arm):
    assert read(change(FULL, "treatment", unblinded_name=arm))("G.k.2.3.r.1") == []


@pytest.mark.parametrize(
    ("purpose", "code"), [("initial", []), ("follow_up", []), ("amendment", ["2"]), ("nullification", ["1"])]
)
def test_every_purpose_keeps_the_case_number(read, purpose, code):
    find = read(replace(FULL, purpose=purpose, reason="Wrong participant"))
    assert (find("C.1.1"), find("C.1.11.1")) == (["US-SIMSPON-SIM-C7"], code)
    assert find("C.1.11.2") == ["Wrong participant"] * len(code)


def test_a_kept_case_number_outlives_a_change_of_country_and_each_version_is_a_new_batch():
    later = replace(change(FULL, "reporter", country="DE"), worldwide_id=case_id(FULL), version=3)
    assert case_id(later) == case_id(FULL)
    assert batch_id(later) != batch_id(FULL) == batch_id(UNBLINDED)


def test_a_bare_draft_uses_null_flavors_and_invents_nothing(read):
    find = read(BARE)
    assert [find(element) for element in ("E.i.2.1b", "C.3.2", "N.1.3", "E.i.4", "C.2.r.3", "D.5")] == [[]] * 6
    assert [find(element, null=True) for element in ("D.1", "D.7.2", "C.2.r.4")] == [["UNK"]] * 3
    assert find.tree.xpath("//causalityAssessment[code/@code='39']") == []
    assert "DRAFT" in find("H.1")[0]


@pytest.mark.parametrize("destination", ["fda", "eu"])
def test_every_version_of_the_clocks_cases_is_valid(read, shared, destination):
    answer = {"yes": True, "no": False, "": None}
    rows = list(csv.DictReader((shared / "cases/clocks/saes.csv").read_text().splitlines()))
    assert len(rows) == 15
    for row in rows:
        event = facts.Event(
            term=row["term"],
            onset=on(row["onset"]),
            criteria=tuple(filter(None, row["criteria"].split(";"))),
            outcome=row["outcome"],
            **{name: answer[row[name]] for name in ("investigator_related", "sponsor_related", "expected")},
        )
        day = date.fromisoformat(row["received"][:10])
        report = replace(BARE, event=event, narrative=row["narrative"], destination=destination, last_received=day)
        assert read(report)("E.i.1.1a") == [row["term"]]


def test_the_eu_file_has_no_fda_elements(read):
    report = replace(FULL, destination="eu")
    assert read(report)("N.1.4") == ["EVCTMPROD"]
    assert not re.search(rb"3\.989\.5\.1\.2|3\.26\.1\.1", e2b(report))


def test_partial_dates_stay_partial(read):
    find = read(change(change(FULL, "event", onset=on("2025-06"), ended=on("2025")), "patient", birth=on("1958")))
    assert (find("E.i.4"), find("E.i.5"), find("D.2.1")) == (["202506"], ["2025"], [])


def test_a_long_narrative_arrives_exactly(read):
    assert len(LONG_NARRATIVE) == 20_000
    assert read(replace(FULL, narrative=LONG_NARRATIVE))("H.1")[0].startswith(LONG_NARRATIVE)


def test_what_xml_cannot_carry_is_spelled_out_and_reported(read):
    report = replace(FULL, narrative="a\x00b\x0bc\ud800d\uffff]]>\r\n😀")
    assert read(report)("H.1")[0].startswith("a[U+0000]b[U+000B]c[U+D800]d[U+FFFF]]]>\r\n😀")
    [gap] = gaps(report, "e2b")
    assert (gap.element, gap.blocking) == ("H.1", False)
    assert "[U+000B]" in gap.message


@settings(max_examples=40, deadline=None, derandomize=True)
@given(text=st.text(st.characters(codec=None) | st.sampled_from(" \n%#[]:<&\0"), max_size=8), eu=st.booleans())
def test_any_text_in_every_field_gives_a_valid_file(shared, text, eu):
    def filled(part):
        return replace(part, **{name: text for name, value in vars(part).items() if isinstance(value, str)})

    report = replace(
        filled(FULL),
        purpose="amendment",
        destination="eu" if eu else "fda",
        event=replace(filled(FULL.event), coding=filled(FULL.event.coding), criteria=(text,)),
        tests=(filled(FULL.tests[0]),),
        concomitants=(filled(FULL.concomitants[0]),),
        documents_held=(text,),
        **{part: filled(getattr(FULL, part)) for part in ("trial", "patient", "treatment", "reporter")},
    )
    schema(shared).assertValid(etree.fromstring(e2b(report)))
    assert all(gap.message for gap in gaps(report, "e2b"))


def test_the_length_limits_are_those_of_fdas_table(shared):
    ours = {element: limit for element, _, limit, _ in limited_texts(FULL)}
    assert ours == {element: int(fda_table(shared)[element][4]) for element in ours}


@pytest.mark.parametrize(("given_as", "code"), [("USA", "US"), ("de", "DE"), ("United Kingdom", "GB"), ("UK", "GB")])
def test_a_sites_country_goes_as_two_letters(read, given_as, code):
    find = read(change(change(FULL, "event", country=given_as), "reporter", country=given_as))
    assert (find("E.i.9"), find("C.2.r.3"), find("C.1.1")) == ([code], [code], [f"{code}-SIMSPON-SIM-C7"])
