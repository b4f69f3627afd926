import csv
from datetime import datetime
from io import BytesIO

from django.utils import timezone
from pypdf import PdfReader

from accounts.actors import OPERATOR
from safety.actions import cases, submissions, unblinding
from safety.actions.importing import import_saes, import_submissions
from safety.selectors.deadlines import every_obligation
from tests.support.trial import Trial
from trials.actions.studies import save_study

SUSAR = {"term": "Agranulocytosis", "criteria": ["hospitalization"], "outcome": "not_recovered"}
SENDER = {
    "organization": "Example sponsor",
    "type": "company",
    "identifier": "000000000",
    "department": "Safety",
    "title": "Officer",
    "given_name": "Safety",
    "family_name": "Officer",
    "street": "1 Example Street",
    "city": "Example",
    "state": "MA",
    "postcode": "00000",
    "country": "US",
    "phone": "555-0100",
    "fax": "555-0101",
    "email": "safety@example.org",
}
SAFETY = {
    "rules": ["partner", "fda"],
    "recipients": {
        "partner": {
            "name": "Example maker",
            "email": ["maker@example.org"],
            "mail_approved": True,
            "protocol_number": "MK-77",
        },
        "fda": {"name": "FDA", "email": ["regulator@example.org"], "mail_approved": True, "format": "medwatch"},
    },
    "regulatory": {"sender": SENDER, "identifiers": {"ind": "123456"}},
}
CODED = {"meddra_code": "99999999", "meddra_version": "27.1", "narrative": "Admitted with fever."}
ANSWERS = {"yes": True, "no": False, "": None}


def file(trial, participant=None, *, role="safety_officer", received=None, **facts):
    participant = participant or trial.participant()
    return cases.file_case(participant=participant, facts=SUSAR | facts, signer=trial.signer(role), received=received)


def follow(trial, case, *, role="safety_officer", received=None, correction=False, reason="", **changes):
    options = {"received": received, "correction": correction, "reason": reason}
    return cases.follow_up(case=case, changes=changes, signer=trial.signer(role), **options)


def send(trial, case, rule, *, desk=False, **options):
    """Record a report as sent by hand, now."""
    signer = trial.signer("unblinded_safety_officer" if desk else "safety_officer")
    options = {"sent": timezone.now(), "reference": "Receipt 1"} | options
    return submissions.record_sent(case=case, rule=rule, signer=signer, desk=desk, **options)


def sign(trial, case, rule, form="cioms", *, desk=False, **options):
    signer = trial.signer("unblinded_safety_officer" if desk else "safety_officer")
    return submissions.sign_report(case=case, rule=rule, form=form, signer=signer, desk=desk, **options)


def unblind(trial, case):
    unblinding.unblind_case(case=case, signer=trial.signer("unblinded_safety_officer"), reason="A possible SUSAR.")


def pdf_text(content):
    return " ".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages)


def blinded(case):
    return {one.name: one.status for one in case.obligations.all()}


def true_state(case):
    return {one.name: one.status for one in every_obligation(case.study, by=OPERATOR) if one.case_id == case.pk}


class Clocks:
    """The worked cases of ../shared, as the rows that the importer hands over."""

    def __init__(self, shared):
        self.folder = shared / "cases/clocks"
        self.trial = Trial(save_study(source=(self.folder / "study.yaml").read_bytes(), by=OPERATOR))
        self.study = self.trial.study
        for row in self.rows("allocation"):
            self.trial.participant(row["participant"], arm=row["arm"])
        flags = ("investigator_related", "sponsor_related", "expected", "dsmb_severe")
        self.saes = [
            row
            | {name: ANSWERS[row[name]] for name in flags}
            | {"received": self.moment(row["received"]), "criteria": list(filter(None, row["criteria"].split(";")))}
            for row in self.rows("saes")
        ]
        self.submissions = [row | {"sent": self.moment(row["sent"])} for row in self.rows("submissions")]
        self.expected = sorted(tuple(row.values()) for row in self.rows("expected"))

    def rows(self, name):
        return list(csv.DictReader((self.folder / f"{name}.csv").read_text().splitlines()))

    def moment(self, text):
        parsed = datetime.fromisoformat(text)
        return parsed if parsed.tzinfo else parsed.replace(tzinfo=self.study.zone)

    def load(self, saes=None, submissions=None, **options):
        options = {"study": self.study, "by": OPERATOR} | options
        return (
            import_saes(rows=self.saes if saes is None else saes, **options),
            import_submissions(rows=self.submissions if submissions is None else submissions, **options),
        )

    def deadlines(self):
        found = [one for one in every_obligation(self.study, by=OPERATOR) if one.rule != "investigators"]
        return sorted((one.case.code, one.rule, str(one.day_zero), str(one.due)) for one in found)
