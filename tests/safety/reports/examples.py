"""Made-up cases, from the barest to the fullest."""

from dataclasses import replace
from datetime import date, datetime
from io import BytesIO
from zoneinfo import ZoneInfo

from pypdf import PdfReader

from safety.reports import facts
from trials.definition.regulatory import Regulatory
from trials.partial_dates import PartialDate

on = PartialDate.parse
NOW = datetime(2025, 12, 20, 9, 30, 5, tzinfo=ZoneInfo("America/New_York"))

REGULATORY = Regulatory.model_validate(
    {
        "sender": {
            "organization": "Simulated Sponsor", "type": "other", "identifier": "000000001", "case_prefix": "SIMSPON",
            "department": "Drug Safety", "title": "Dr", "given_name": "Safety", "family_name": "Officer",
            "street": "1 Example Street", "city": "Exampleton", "state": "MA", "postcode": "00001", "country": "us",
            "phone": "+1 555 0100", "fax": "+1 555 0101", "email": "safety@example.org",
        },
        "product": {
            "name": "Examplumab", "blinded_name": "Examplumab or placebo", "substance": "examplumab sodium",
            "manufacturer": "Simulated Maker", "indication": "Prevention of thrombosis", "route": "Oral",
            "form": "Tablet", "blinded_dose": "One tablet twice daily", "combination_product": False,
        },
        "identifiers": {
            "protocol": "SIM-301", "short_title": "Simulated", "ind": "123456", "cross_reported_inds": ["222222"],
            "registrations": [{"number": "2025-000000-00-00", "country": "EU"}],
        },
    }
)  # fmt: skip

BARE = facts.CaseReport(
    trial=facts.Trial(code="SIM", title="A simulated trial"),
    case="C1",
    patient=facts.Patient(code="001"),
    event=facts.Event(term="Made-up event"),
    first_received=date(2025, 3, 4),
    last_received=date(2025, 3, 4),
    created=NOW,
    draft=True,
)

FULL = facts.CaseReport(
    trial=facts.Trial(code="SIM", title="A simulated trial of examplumab", regulatory=REGULATORY),
    case="C7",
    version=2,
    purpose="follow_up",
    follow_up_number=1,
    expedited_days=7,
    patient=facts.Patient(
        code="01-007", site="01", initials="XY", birth=on("1958-02-11"), age=67, sex="F", weight_kg=71.5,
        height_cm=164.4, races=("ASIAN",), ethnicity="NOT HISPANIC OR LATINO", history="Hypertension since 2011.",
        died=on("2025-06-11"), cause_of_death="Organ failure", autopsy=False,
    ),
    event=facts.Event(
        term="Liver stopped working",
        coding=facts.Coding(
            code="99000011", version="99.1", term="Made-up failure", preferred_term="Invented failure",
            organ_class="Invented disorders",
        ),
        onset=on("2025-06-01"), ended=on("2025-06-11"), criteria=("death", "hospitalization"), outcome="fatal",
        severity="severe", country="US", investigator_related=False, sponsor_related=True, expected=False,
    ),
    first_received=date(2025, 6, 2),
    last_received=date(2025, 6, 12),
    created=NOW,
    treatment=facts.Treatment(
        dose="37 mg twice daily", lot="LOT-ACTIVE-9", first_dose=on("2025-05-01"), last_dose=on("2025-06-02"),
        action="withdrawn", abated="no", reappeared="not_applicable",
    ),
    reporter=facts.Reporter(
        given_name="Site", family_name="Investigator", qualification="physician", organization="Simulated Hospital",
        street="2 Example Road", city="Sampleville", state="NY", postcode="00002", country="US", phone="+1 555 0102",
        email="site@example.org",
    ),
    narrative="Admitted with jaundice after a month of treatment.\nShe died on the tenth day in hospital.",
    sender_comment="No other cause was found.",
    tests=(facts.LabResult(name="ALT", taken=on("2025-06-01"), value="812", unit="U/L", low="7", high="56"),),
    concomitants=(facts.Concomitant(name="Otherpril", start=on("2011"), end=on("2025-06")),),
    documents_held=("Discharge summary",),
    signatures=(facts.Signature(name="Medical Monitor", meaning="Approved for submission", signed=NOW),),
)  # fmt: skip
UNBLINDED = replace(FULL, treatment=replace(FULL.treatment, unblinded_name="Examplumab"))

_SENTENCES = (f"Día {n}: fièvre, naïve Müller; TNF-α ≥ {n} μg, Ελλάδα <b>not bold</b> &amp; R&D." for n in range(400))
LONG_WORD = "".join(f"{n:04}x" for n in range(100))
LONG_NARRATIVE = f"{LONG_WORD}\n\n{' '.join(_SENTENCES)}"[:19_996] + " END"


def change(report, part, **values):
    return replace(report, **{part: replace(getattr(report, part), **values)})


def pages(pdf):
    return [page.extract_text() for page in PdfReader(BytesIO(pdf)).pages]


def words(pdf):
    return " ".join(" ".join(pages(pdf)).split())
