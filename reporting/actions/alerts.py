"""Checking toxicity boundaries and triggers against today's records. Only the board's side learns the outcome."""

from dataclasses import asdict, replace
from datetime import datetime
from typing import TYPE_CHECKING

from django.db import transaction
from django.utils import timezone

from accounts.actors import SCHEDULER, Actor
from audit import journal, sealing
from audit.locking import lock_study
from reporting import permissions
from reporting.models import MonitoringAlerts
from reporting.selectors import monitoring as selectors
from reporting.selectors.monitoring import Alert
from trials.access import authorize
from trials.models import Study
from trials.notices import notify
from trials.problems import Refused
from trials.selectors import holders

if TYPE_CHECKING:
    from reporting.monitoring.watches import Alarm

SEALED_LENGTH = 1 << 16


def has_watches(study: Study) -> bool:
    plan = study.definition.monitoring
    return bool(plan and (plan.toxicity or plan.triggers))


def _alarms(study: Study) -> list["Alarm"]:
    from reporting.edition import Edition
    from reporting.live import frames_needed
    from reporting.monitoring.watches import alarms
    from reporting.selectors.records import gather

    cut = gather(
        study, only={*frames_needed(study.definition), "adverse_events", "sae_cases"}, arms_for="Monitoring rules"
    )
    return alarms(Edition(cut), cut.study.monitoring) if cut.study.monitoring else []


def _store(study: Study, alerts: list[Alert], checked_at: datetime) -> None:
    row = MonitoringAlerts(study=study, checked_at=checked_at)
    stored = {"format": selectors.FORMAT, "alerts": [asdict(alert) for alert in alerts]}
    row.sealed = sealing.seal_json(stored, row.sealing_context, at_least=SEALED_LENGTH)
    row.save()


def _note(study: Study, name: str, alert: Alert, by: Actor = SCHEDULER) -> Alert:
    journal.record(study, f"reporting.alert_{name}", by=by, after=asdict(alert), reason=alert.note, closed=True)
    return alert


def check_rules(study: Study) -> None:
    """Raise an alert for each rule that is newly met. Call it outside any transaction."""
    if not has_watches(study) and not selectors.last_check(study):
        return
    started = timezone.now()
    met = {alarm.key: alarm for alarm in _alarms(study)}
    with transaction.atomic():
        lock_study(study.code)
        if (selectors.last_check(study) or started) > started:
            return
        alerts = selectors.unsealed_alerts(study)
        for index, alert in enumerate(alerts):
            # A rule that is met again after its alert was noted and cleared is news, and gets a new one.
            if (alert.met or not alert.noted_by) and (alarm := met.pop(alert.key, None)):
                current = replace(alert, detail=alarm.detail, met=True)
                alerts[index] = current if alert.met else _note(study, "raised", current)
            elif alert.met:
                alerts[index] = _note(study, "cleared", replace(alert, met=False))
        for alarm in met.values():
            alerts.append(_note(study, "raised", Alert(len(alerts) + 1, alarm.key, alarm.title, alarm.detail, started)))
        _store(study, alerts, started)
        for alert in alerts:
            if not alert.noted_by:
                notify(
                    study,
                    holders(study, *permissions.BOARD),
                    subject="A monitoring rule needs your attention",
                    link=study.url("reporting:monitoring"),
                    key=f"monitoring alert {alert.number}",
                    closed=True,
                )


@transaction.atomic
def note_alert(*, study: Study, number: int, note: str, by: Actor) -> None:
    """Say what is being done about an alert, which takes it off the worklists."""
    authorize(by, permissions.NOTE_ALERT, study)
    alerts, checked_at = selectors.unsealed_alerts(study), selectors.last_check(study)
    if not (checked_at and 1 <= number <= len(alerts)):
        raise Refused("There is no such alert.")
    if noted_by := alerts[number - 1].noted_by:
        raise Refused(f"{noted_by} has already noted this alert.")
    if not note.strip():
        raise Refused("Say what is being done about it.")
    alerts[number - 1] = _note(study, "noted", replace(alerts[number - 1], noted_by=by.name, note=note), by)
    _store(study, alerts, checked_at)
