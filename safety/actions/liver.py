"""Raises an alert for each episode that meets the liver screen, and keeps it before a person until it is answered."""

from collections import defaultdict
from collections.abc import Iterator

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from accounts.actors import SYSTEM, Actor
from audit import journal
from audit.locking import lock_study
from safety import permissions
from safety.actions import telling
from safety.actions.clocks import batches
from safety.models import LiverAlert
from safety.review import liver
from trials.access import authorize
from trials.models import Measurement, Study
from trials.notices import notify
from trials.partial_dates import PartialDate
from trials.problems import Refused


def _spellings(*codes: str) -> set[str]:
    return {spelling for code in codes for spelling in (code, code.upper(), code.lower(), code.capitalize())}


def _findings(study: Study) -> Iterator[tuple[int, liver.Finding]]:
    limits = study.definition.safety.liver
    usual = {code.upper(): kind.high for code, kind in study.definition.measurements.items()}
    rows = Measurement.objects.filter(participant__study=study)
    # Few have a raised bilirubin, so the database narrows the search to them. The screen itself decides.
    raised = Q(value__gte=F("high") * limits.bilirubin_above)
    for code in limits.bilirubin:
        if high := usual.get(code.upper()):
            raised |= Q(high=None, value__gte=high * limits.bilirubin_above)
    jaundiced = rows.filter(raised, code__in=_spellings(*limits.bilirubin)).values_list("participant", flat=True)
    tests = _spellings(*limits.bilirubin, *limits.aminotransferases, *limits.alkaline_phosphatase)
    for batch in batches(sorted(set(jaundiced))):
        results = defaultdict(list)
        for one in Measurement.objects.filter(participant__in=batch, code__in=tests).order_by("pk"):
            if high := one.high or usual.get(one.code.upper()):
                day = one.taken.astimezone(study.zone).date()
                results[one.participant_id].append(liver.Result(one.code, day, one.value, high))
        yield from ((pk, finding) for pk, own in results.items() for finding in liver.screen(own, limits))


def _in_words(result: liver.Result) -> str:
    day = PartialDate.parse(result.taken).display()
    return f"{result.code} {result.value:g} ({result.multiple:.1f} × the upper limit) on {day}"


def screen_study(study: Study, *, historical: bool = False) -> None:
    limits = study.definition.safety.liver
    findings = list(_findings(study)) if limits.enabled else []
    if not findings:
        return
    with transaction.atomic():
        lock_study(study.code)
        known = defaultdict(list)
        for pk, day in LiverAlert.objects.filter(participant__study=study).values_list("participant", "day"):
            known[pk].append(day)
        for pk, finding in findings:
            if all(abs((finding.day - day).days) > limits.window_days for day in known[pk]):
                values = f"{_in_words(finding.aminotransferase)}; {_in_words(finding.bilirubin)}"
                told = {"participant_id": pk, "day": finding.day, "values": values, "historical": historical}
                alert = LiverAlert.objects.create(raised=timezone.now(), **told)
                journal.record(study, "safety.liver_alert_raised", by=SYSTEM, subject=alert, after=told)


def remind_of_alerts(study: Study) -> None:
    waiting = LiverAlert.objects.filter(participant__study=study, case=None, dismissed_because="", historical=False)
    if newest := waiting.order_by("pk").last():
        notify(
            study,
            telling.officers(study),
            subject="A laboratory alert waits for review",
            link=study.url("safety:liver"),
            key=f"liver:{newest.pk}:{study.today()}",
        )


@transaction.atomic
def dismiss_alert(*, alert: LiverAlert, reason: str, by: Actor) -> None:
    study = alert.participant.study
    authorize(by, permissions.MANAGE_CASES, study, alert.participant)
    alert.refresh_from_db()
    if not alert.waiting:
        raise Refused("This alert has been answered.")
    if not reason.strip():
        raise Refused("Say why this is not a possible drug-induced injury.")
    journal.update(study, "safety.liver_alert_dismissed", alert, by=by, dismissed_because=reason.strip())
