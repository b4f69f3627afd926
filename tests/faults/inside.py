"""Runs inside the installation under test, and prints JSON: python -m tests.faults.inside prepare|audit"""

import json
import os
import sys
from collections import Counter
from datetime import timedelta

import django

CASES = 10


def prepare():
    """Cases that await two signatures each, and participants for as many SAEs."""
    from django.conf import settings

    from audit.delivery import inline
    from tests.adjudication.committee import Committee
    from tests.support.trial import client_for

    def session(user):
        return client_for(user).cookies[settings.SESSION_COOKIE_NAME].value

    settings.EMAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"
    with inline():
        trial = Committee(adjudicators=2)
        trial.amend(safety={"rules": ["partner", "fda"]}, packets={})
        trial.user("unblinded_statistician"), trial.user("medical_monitor")
        officer, sessions = session(trial.user("safety_officer")), {user: session(user) for user in trial.adjudicators}
        start, work = trial.study.today() - timedelta(days=200), []
        for number in range(CASES):
            case = trial.to_committee(trial.report(participant=trial.participant(randomized=start)))
            trial.settle()
            for review in trial.seats(case):
                answers = {"verdict": "confirmed", "type": "pe", "onset": str(case.reported_onset)}
                address = trial.url("adjudication:review", review.reference)
                work.append({"session": sessions[review.reviewer], "address": address, "answers": answers})
            answers = {"participant": trial.participant().code, "kind": "sae", "term": f"Event {number}"}
            answers |= {"criteria": "hospitalization", "onset": str(trial.days_ago(1))}
            work.append({"session": officer, "address": trial.url("safety:file"), "answers": answers})
    return {"work": work}


def audit():
    from adjudication.models import Case, Review, Verdict
    from audit.delivery import undelivered
    from reporting.models import Packet
    from safety.models import Obligation, SafetyCase
    from trials.models import Notice

    return {
        "undelivered": list(undelivered().values_list("subscriber", "error")),
        "signed reviews": Review.objects.filter(state="signed").count(),
        "verdicts per case": list(Counter(Verdict.objects.values_list("case", flat=True)).values()),
        "saes": sorted(SafetyCase.objects.values_list("term", flat=True)),
        "cases per participant": list(Counter(Case.objects.values_list("participant", flat=True)).values()),
        "deadlines": Counter(Obligation.objects.values_list("rule", flat=True)),
        "packets": sorted([packet.kind, bool(packet.made_at)] for packet in Packet.objects.all()),
        "unmailed": Notice.objects.filter(mailed_at=None).count(),
    }


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    django.setup()
    from audit.database import ensure_database

    ensure_database()
    print(json.dumps({"prepare": prepare, "audit": audit}[sys.argv[1]]()))
