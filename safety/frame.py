from collections.abc import Iterator
from datetime import timedelta
from urllib.parse import urlencode

from blinding.permissions import UNBLIND_IN_EMERGENCY
from safety import permissions
from safety.models import Obligation
from safety.selectors import cases, deadlines, periodic_work, rules
from safety.views.showing import case_state, shown_date
from trials.access import Access
from trials.models import Participant
from trials.navigation import ITEMS_SHOWN, Link, Panel, WorkItem, Worklist

LINKS = [
    Link("Safety", "File an SAE", "safety:file", permissions.FILE_CASES),
    Link("Safety", "Emergency unblinding", "safety:emergency", UNBLIND_IN_EMERGENCY),
    Link("Safety", "Unblinded desk", "safety:desk", permissions.WORK_DESK),
    Link("Safety", "Deadlines", "safety:deadlines", permissions.VIEW_DEADLINES),
    Link("Safety", "Safety cases", "safety:cases", permissions.VIEW_CASES),
    Link("Safety", "Adverse events", "safety:adverse_events", permissions.VIEW_CASES),
    Link("Safety", "Liver alerts", "safety:liver", permissions.MANAGE_CASES),
    Link("Safety", "Investigator letters", "safety:letters", permissions.READ_LETTERS),
    Link("Safety", "Unblindings", "safety:unblindings", permissions.VIEW_DEADLINES),
    Link("Safety", "Reconciliation", "safety:reconciliations", permissions.VIEW_RECONCILIATION),
    Link("Safety", "Incoming reports", "safety:incoming_reports", permissions.VIEW_INCOMING),
    Link("Safety", "Annual listing", "safety:annual", permissions.READ_REPORTS),
]


def worklists(access: Access) -> Iterator[Worklist]:
    if access.may(permissions.SEND_REPORTS) or access.may(permissions.WORK_DESK):
        yield _reports(access)
    if access.may(permissions.MANAGE_CASES):
        yield from _sponsor_work(access)
    elif access.may(permissions.FILE_CASES):
        yield from _site_work(access)
    yield from periodic_work.worklists(access)


def _reports(access: Access) -> Worklist:
    study, names, desk = access.study, rules.rulebook(access.study).rules, access.may(permissions.WORK_DESK)

    def item(one: Obligation) -> WorkItem:
        url = study.url("safety:desk_case" if desk else "safety:case", one.case_id)
        return WorkItem(f"{one.case.code}: {names[one.rule].name}", url, one.case.term, one.due)

    return Worklist.of(
        "Regulatory reports at the unblinded desk" if desk else "Safety reports to send",
        deadlines.desk_board(access) if desk else deadlines.unsent(access).select_related("case"),
        item,
        url=study.url("safety:desk" if desk else "safety:deadlines"),
        empty="No report is owed. Filing or following up a safety case starts its clocks.",
        rank=0,
    )


def _sponsor_work(access: Access) -> Iterator[Worklist]:
    study, calendar = access.study, rules.calendar(access.study)
    yield Worklist.of(
        "Safety cases to assess",
        cases.unassessed(cases.cases(access)).order_by("last_received"),
        lambda case: WorkItem(case.code, study.url("safety:case", case.pk), case.term),
        reads="code term",
        url=f"{study.url('safety:cases')}?show=unassessed",
        empty="A new case waits here for the sponsor's causality and expectedness.",
        rank=5,
    )
    alerts = Worklist.of(
        "Liver alerts to review",
        cases.liver_alerts(access).filter(case=None, dismissed_because="").order_by("pk"),
        lambda alert: WorkItem(
            f"Participant {alert.participant.code}",
            study.url("safety:liver_alert", alert.pk),
            alert.values,
            calendar.working_day(calendar.day_of(alert.raised), 1),
        ),
        url=study.url("safety:liver"),
        empty="",
        rank=6,
    )
    if alerts.total:
        yield alerts


def _site_work(access: Access) -> Iterator[Worklist]:
    study = access.study
    patience = timedelta(days=study.definition.safety.reminders.follow_up_days)
    yield Worklist.of(
        "Queries on safety cases",
        cases.queries(access).filter(answered=None),
        lambda query: WorkItem(query.case.code, study.url("safety:case", query.case_id), query.question[:160]),
        reads="question case__code",
        url=f"{study.url('safety:cases')}?show=queries",
        empty="The safety officer's questions come here.",
        rank=10,
    )
    yield Worklist.of(
        "Safety cases to follow up",
        cases.without_news(cases.cases(access), study).order_by("last_received"),
        lambda case: WorkItem(
            f"{case.code}, participant {case.participant.code}",
            study.url("safety:case", case.pk),
            case.term,
            (case.last_received + patience).astimezone(study.zone).date(),
        ),
        reads="code term last_received participant__code",
        url=f"{study.url('safety:cases')}?show=follow_up",
        empty=f"An unresolved case comes here after {patience.days} days without news.",
        rank=20,
    )


def participant_panels(access: Access, participant: Participant) -> Iterator[Panel]:
    if not access.may(permissions.VIEW_CASES, participant):
        return
    study, whom = access.study, "?" + urlencode({"participant": participant.code})
    offered = [
        ("File an SAE", study.url("safety:file") + whom, permissions.FILE_CASES),
        ("Record an adverse event", study.url("safety:record_event", participant.pk), permissions.RECORD_EVENTS),
        ("Emergency unblinding", study.url("safety:emergency") + whom, UNBLIND_IN_EMERGENCY),
    ]
    events = participant.adverse_events.order_by("-onset", "-pk")
    context = {
        "safety_cases": [
            (case, shown_date(case.onset), case_state(case)) for case in participant.safety_cases.order_by("-pk")
        ],
        "adverse_events": [(event, shown_date(event.onset)) for event in events[:ITEMS_SHOWN]],
        "more_events": events.count() > ITEMS_SHOWN,
    }
    buttons = [(label, url) for label, url, permission in offered if access.may(permission, participant)]
    yield Panel("Safety", "safety/participant_panel.html", context, buttons)
