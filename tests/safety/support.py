import csv
from datetime import datetime

from accounts.actors import OPERATOR
from safety.actions import cases
from safety.actions.importing import import_saes, import_submissions
from safety.selectors.deadlines import every_obligation
from tests.support.trial import Trial
from trials.actions.studies import save_study

SUSAR = {"term": "Agranulocytosis", "criteria": ["hospitalization"], "outcome": "not_recovered"}
ANSWERS = {"yes": True, "no": False, "": None}


def file(trial, participant=None, *, role="safety_officer", received=None, **facts):
    participant = participant or trial.participant()
    return cases.file_case(participant=participant, facts=SUSAR | facts, signer=trial.signer(role), received=received)


def follow(trial, case, *, role="safety_officer", received=None, correction=False, reason="", **changes):
    options = {"received": received, "correction": correction, "reason": reason}
    return cases.follow_up(case=case, changes=changes, signer=trial.signer(role), **options)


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
