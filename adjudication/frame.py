from collections.abc import Callable, Iterator, Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.http import urlencode

from adjudication import permissions as can
from adjudication.models import Case, Reading
from adjudication.rules import classes
from adjudication.rules.stages import Stage
from adjudication.selectors import cases, dossiers, intake, opinions, reviews
from trials.access import Access
from trials.models import Participant
from trials.navigation import Link, Panel, WorkItem, Worklist

LINKS = [
    Link("Intake", "Report an event", "adjudication:report", can.REPORT),
    Link("Intake", "Contacts due", "adjudication:contacts", can.VIEW_CONTACTS),
    Link("Intake", "Escalations", "adjudication:escalations", can.VIEW_CONTACTS),
    Link("Intake", "Requests for records", "adjudication:requests", can.GATHER_RECORDS),
    Link("Intake", "Deviations", "adjudication:deviations", can.VIEW_CONTACTS),
    Link("Adjudication", "My reviews", "adjudication:reviews", can.REVIEW),
    Link("Adjudication", "Cases", "adjudication:cases", can.VIEW_CASES),
    Link("Adjudication", "Likely duplicates", "adjudication:duplicates", can.ORGANIZE),
    Link("Adjudication", "Committee meetings", "adjudication:meetings", can.ATTEND),
    Link("Adjudication", "Reviewers", "adjudication:members", can.ASSIGN),
    Link("Adjudication", "Oversight", "adjudication:oversight", can.OVERSEE),
    Link("Adjudication", "My availability", "adjudication:availability", can.DECLARE),
]
CASE = "code stage_since working_type participant__code"


def _work(
    title: str,
    rows: QuerySet[Any] | Sequence[Any],
    item: Callable[[Any], WorkItem],
    url: str,
    empty: str,
    rank: int,
    reads: str = "",
) -> Iterator[Worklist]:
    """A list with nothing to say when it is empty is then left out."""
    work = Worklist.of(title, rows, item, reads, url=url, empty=empty, rank=rank)
    if work.items or empty:
        yield work


def _case_item(access: Access, route: str = "case") -> Callable[[Case], WorkItem]:
    def item(case: Case) -> WorkItem:
        days = (timezone.now() - case.stage_since).days
        waited = f"waiting {days} day{'' if days == 1 else 's'}" if days else "new today"
        name = classes.type_name(access.study.definition, case.working_type)
        url = access.study.url(f"adjudication:{route}", case.pk)
        return WorkItem(f"{case}: {name}", url, f"Participant {case.participant}, {waited}")

    return item


def _cases_url(access: Access, **filters: str) -> str:
    return f"{access.study.url('adjudication:cases')}?{urlencode(filters)}"


def worklists(access: Access) -> Iterator[Worklist]:
    yield from _intake(access)
    yield from _preparation(access)
    yield from _committee(access)


def _intake(access: Access) -> Iterator[Worklist]:
    url, schedule = access.study.url, access.study.definition.contacts
    if access.may(can.RECORD_CONTACTS) and schedule:

        def contact(row: intake.DueContact) -> WorkItem:
            tried = f", last tried {row.tried:%d %b %Y}" if row.tried else ""
            return WorkItem(
                f"Participant {row.code}",
                url("adjudication:contact", row.participant_id),
                schedule[row.contact].name + tried,
                row.closes,
            )

        empty = "A contact comes here when its window opens."
        yield from _work("Contacts due", intake.contacts_due(access), contact, url("adjudication:contacts"), empty, 45)
    if access.may(can.ASSESS_ESCALATION):

        def escalation(row: Any) -> WorkItem:
            detail = f"{row.get_reported_care_display() or 'A concern'}, {row.reported_date:%d %b %Y}"
            return WorkItem(
                f"Participant {row.participant}",
                url("adjudication:escalation", row.pk),
                detail,
                row.received + intake.ESCALATION_TERM,
            )

        waiting, empty = (
            intake.escalations(access, waiting=True),
            "Unplanned care comes here as soon as it is reported.",
        )
        yield from _work("Escalations", waiting, escalation, url("adjudication:escalations"), empty, 10)
    if access.may(can.MONITOR):
        item, empty = _case_item(access, "monitor"), "A case comes here once its dossier is complete."
        rows = cases.at_stage(access, can.MONITOR, Stage.MONITOR)
        yield from _work(
            "Dossiers for medical review", rows, item, _cases_url(access, stage="monitor"), empty, 20, CASE
        )
        rows = cases.awaiting_triage(access)
        yield from _work("New reports: is any serious?", rows, item, _cases_url(access, needs="triage"), "", 10, CASE)


def _preparation(access: Access) -> Iterator[Worklist]:
    url, item = access.study.url, _case_item(access)
    if access.may(can.GATHER_RECORDS):

        def request(row: Any) -> WorkItem:
            title = f"{'Chase' if row.sent else 'Send to'} {row.facility}"
            return WorkItem(title, url("adjudication:request", row.pk), f"Case {row.case}", row.due)

        due, reads = intake.requests(access).filter(due__lte=access.study.today()), "sent facility due case__code"
        yield from _work("Requests to send or chase", due, request, url("adjudication:requests"), "", 35, reads)
        rows = cases.at_stage(access, can.GATHER_RECORDS, Stage.RECORDS)
        empty = "A reported event comes here for its documents."
        yield from _work("Cases that need records", rows, item, _cases_url(access, stage="records"), empty, 40, CASE)
    if access.may(can.PREPARE):

        def query(row: Any) -> WorkItem:
            case = row.reading.case
            return WorkItem(f"Query on {case}", url("adjudication:case", case.pk), f"Asked {row.asked:%d %b %Y}")

        def pair(row: Any) -> WorkItem:
            detail = f"Participant {row.later.participant}"
            return WorkItem(f"{row.earlier} and {row.later}", url("adjudication:case", row.later_id), detail)

        page, reads = _cases_url(access, needs="answer"), "asked reading__case__code"
        yield from _work("Queries from the committee", cases.open_queries(access), query, page, "", 25, reads)
        page, reads = url("adjudication:duplicates"), "earlier__code later__code later__participant__code"
        yield from _work("Likely duplicates", cases.lookalikes(access), pair, page, "", 38, reads)
        page = _cases_url(access, needs="source")
        yield from _work("Changed or missing in the source", cases.source_flags(access), item, page, "", 42, CASE)


def _committee(access: Access) -> Iterator[Worklist]:
    url, definition = access.study.url, access.study.definition
    if access.may(can.REVIEW):

        def review(row: Any) -> WorkItem:
            name, paused = classes.type_name(definition, row.reading.case.working_type), row.reading.paused_on
            detail = row.reference + (", paused by a query" if paused else ", draft saved" if row.draft_version else "")
            return WorkItem(name, url("adjudication:review", row.reference), detail, None if paused else row.due)

        empty = "Nothing waits. You get a notice with each new case."
        yield from _work("Cases to review", reviews.waiting(access), review, url("adjudication:reviews"), empty, 15)
    if access.may(can.ASSIGN):

        def reading(row: Reading) -> WorkItem:
            return _case_item(access)(row.case)

        page, reads = _cases_url(access, needs="reviewers"), " ".join(f"case__{name}" for name in CASE.split())
        yield from _work("Cases short of reviewers", cases.short_of_reviewers(access), reading, page, "", 28, reads)
        page = url("adjudication:meetings")
        empty = "A case comes here when its reviewers cannot agree." if access.may(can.CHAIR) else ""
        yield from _work("Cases that need a meeting", opinions.unscheduled(access), reading, page, empty, 30, reads)
    if access.may(can.ATTEND):

        def meeting(row: Any) -> WorkItem:
            at = timezone.localtime(row.at, access.study.zone)
            return WorkItem(
                f"Meeting at {at:%H:%M}", url("adjudication:meeting", row.pk), f"{row.undecided} to decide", at.date()
            )

        yield from _work(
            "Committee meetings", opinions.coming_meetings(access), meeting, url("adjudication:meetings"), "", 18
        )


def participant_panels(access: Access, participant: Participant) -> Iterator[Panel]:
    def button(label: str, route: str, offered: object) -> list[tuple[str, str]]:
        return [(label, access.study.url(f"adjudication:{route}", participant.pk))] if offered else []

    following = not participant.withdrawn
    if access.may(can.VIEW_CASES, participant):
        rows = cases.visible_cases(access).filter(participant=participant).order_by("reported_onset", "pk")
        expiry = dossiers.release_expiry(participant)
        report = f"{access.study.url('adjudication:report')}?{urlencode({'participant': participant.code})}"
        buttons = [("Report an event", report)] if access.may(can.REPORT, participant) else []
        buttons += button(
            "Renew the release of records",
            "renew_release",
            expiry and following and access.may(can.GATHER_RECORDS, participant),
        )
        yield Panel(
            "Suspected events", "adjudication/parts/participant_cases.html", {"cases": rows, "expiry": expiry}, buttons
        )
    if access.may(can.VIEW_CONTACTS, participant):
        calls, conduct = (
            following and access.may(can.RECORD_CONTACTS, participant),
            access.may(can.RECORD_CONDUCT, participant),
        )
        context = {"windows": intake.schedule(participant), "earlier": participant.contacts.order_by("-pk")[:10]}
        buttons = [*button("Record a contact", "contact", calls), *button("Private link", "private_link", calls)]
        yield Panel("Contacts", "adjudication/parts/contacts.html", context, buttons)
        buttons = button("Record a deviation", "deviation", conduct)
        buttons += button("Record a withdrawal of consent", "withdrawal", conduct and following)
        context = {"deviations": participant.deviations.order_by("date")}
        yield Panel("Protocol deviations and consent", "adjudication/parts/deviations.html", context, buttons)
