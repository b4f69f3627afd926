"""The same story on placebo and on the drug. Nothing that a blinded person, or a database dump, shows may differ."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from django.apps import apps
from django.core import mail
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Max
from django.db.models.functions import Length
from django.test import Client

from accounts.actors import OPERATOR
from audit.delivery import deliver_pending
from audit.models import Entry
from audit.verification import verify
from safety import routines
from safety.actions import feeds, submissions
from safety.actions.submissions import Upload
from safety.models import DeskLedger, DeskLocker, Obligation
from safety.selectors import cuts
from tests.safety.support import SAFETY, blinded, file, follow, send, sign, true_state, unblind
from tests.support.trial import Trial
from trials.problems import Refused

START = datetime(2025, 3, 3, 15, tzinfo=UTC)
TOKENS = re.compile(r'[0-9a-f]{8}-[0-9a-f-]{27}|\b[0-9a-f]{64}\b|value="[A-Za-z0-9]{64}"')
# PostgreSQL does not wind its sequences back, so the two runs get other row ids.
IDS = re.compile(r'(?<=/)\d+(?=/)|(?<=[a-z]:)\d+\b|(?<=_id":)\d+')


def story(arm, time_machine, leak=lambda case: None):
    """Returns all that blinded staff saw and that a dump held, and undoes everything."""
    time_machine.move_to(START, tick=False)
    mail.outbox.clear()
    with transaction.atomic():
        trial = Trial(code="TWIN", safety=SAFETY)
        desk = trial.user("unblinded_safety_officer")
        people = [trial.user(role) for role in ("safety_officer", "medical_monitor", "site", "sponsor", "auditor")]
        feed = f"/calendar/{feeds.renew_feed(study=trial.study, by=people[0])}/deadlines.ics"
        case = file(trial, trial.participant(arm=arm), criteria=["life_threatening"])
        unblind(trial, case)
        seen = []
        for day in (1, 2, 14, 30):
            time_machine.move_to(START + timedelta(days=day), tick=False)
            if day == 2:
                follow(trial, case, role="site", outcome="recovering")
            if arm == "PBO" and day <= 2:
                submissions.close_as_placebo(case=case, by=desk)
            elif day == 1:
                sign(trial, case, "fda_7", desk=True, mail=True)
                send(trial, case, "fda_15", desk=True, proof=Upload("receipt.pdf", bytes(200_000)))
                leak(case)
            for work in (routines.mail_reports, routines.remind_of_deadlines, routines.remind_the_desk):
                work(trial.study)
            deliver_pending()
            if day in (2, 30):
                seen += [*pages(trial, case), Client().get(feed).text]
        seen += [
            f"{one.to} {one.subject} {one.body}" for one in mail.outbox if one.to[0] in [user.email for user in people]
        ]
        seen += [
            f"{one.sequence} {one.name} {one.actor} {one.subject}"
            for one in Entry.objects.filter(closed=False).order_by("pk")
        ]
        seen += [str(cuts.reports(trial.study)), str(cuts.sae_cases(trial.study))]
        dump = {model.__name__: model.objects.count() for model in apps.get_models() if model is not Entry}
        dump["sizes"] = [model.objects.aggregate(size=Max(Length("sealed"))) for model in (DeskLedger, DeskLocker)]
        dump["obligations"] = list(
            Obligation.objects.order_by("rule").values_list("rule", "status", "settled_at", "reminded")
        )
        truth = true_state(case)
        transaction.set_rollback(True)
    return [IDS.sub("", TOKENS.sub("", text)) for text in seen], dump, truth


def pages(trial, case):
    urls = [trial.url(route) for route in ("trials:work", "safety:cases", "safety:on_time", "safety:desk")]
    urls += [trial.url(route, case.pk) for route in ("safety:case", "safety:desk_case")]
    urls += [f"{trial.url('safety:deadlines')}?show=all{more}" for more in ("", "&format=csv")]
    urls += [trial.url("safety:prepare", case.pk, rule) for rule in ("fda_15", "partner")]
    for role in ("safety_officer", "site"):
        client = trial.client(role)
        yield from (f"{reply.status_code} {reply.text}" for reply in map(client.get, urls))


def test_placebo_and_drug_look_the_same_and_a_planted_leak_would_show(db, time_machine):
    placebo, drug = (story(arm, time_machine) for arm in ("PBO", "ACT"))
    assert (placebo[2]["fda_7 #1"], drug[2]["fda_7 #1"]) == ("closed", "sent")
    assert (placebo[2]["fda_15 #2"], drug[2]["fda_15 #2"]) == ("closed", "open")
    assert placebo[:2] == drug[:2]
    assert any("With the unblinded desk" in text for text in drug[0])
    assert not any("Examplamab" in text or "Placebo" in text for text in drug[0])

    def leak(case):
        case.submissions.create(rule="fda_7", state="signed", made=START)

    leaky = story("ACT", time_machine, leak)
    assert leaky[0] != placebo[0]
    assert leaky[1] != placebo[1]


def test_each_side_keeps_to_its_own_reports(safe):
    case, desk = file(safe), safe.user("unblinded_safety_officer")
    with pytest.raises(Refused, match="Unblind this case first"):
        send(safe, case, "fda_15", desk=True)
    unblind(safe, case)
    for rule, at_desk, cause in (("fda_15", False, "with the unblinded desk"), ("investigators", True, "either arm")):
        with pytest.raises(Refused, match=cause):
            send(safe, case, rule, desk=at_desk)
    with pytest.raises(Refused, match="not on placebo"):
        submissions.close_as_placebo(case=case, by=desk)
    with pytest.raises(PermissionDenied):
        submissions.close_obligation(case=case, rule="fda_15", reason="No", by=safe.user("safety_officer"), desk=True)
    with pytest.raises(PermissionDenied):
        cuts.regulatory_reports(safe.study, by=safe.user("sponsor"))
    assert blinded(case)["fda_15 #1"] == "desk"
    assert [row["reason"] for row in cuts.desk_unblindings(safe.study, by=OPERATOR)] == ["A possible SUSAR."]


def test_a_case_is_not_unblinded_without_a_regulatory_ground(safe):
    with pytest.raises(Refused, match="no ground"):
        unblind(safe, file(safe, sponsor_causality="unrelated"))
    with pytest.raises(Refused, match="no allocation"):
        unblind(safe, file(safe, safe.participant(arm=None)))


def test_verify_misses_none_of_the_desks_records(safe):
    case = file(safe)
    unblind(safe, case)
    earlier = DeskLedger.objects.get()
    sign(safe, case, "fda_15", desk=True)
    assert verify().faults == []
    for damage in (DeskLocker.objects.all().delete, DeskLedger.objects.all().delete, earlier.save):
        with transaction.atomic():
            damage()
            assert "unblinded desk" in "".join(verify().faults)
            transaction.set_rollback(True)
