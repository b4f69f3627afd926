from collections.abc import Callable

from django.http import HttpResponse
from django.urls import URLPattern, path

from safety import permissions
from safety.views import annual, cases, deadlines, desk, events, incoming, mismatches, reconciliation, reports, writing

CASE = "safety/cases/<int:safety_case_id>/"
DESK_CASE = "safety/desk/<int:safety_case_id>/"
RECONCILIATION = "safety/reconciliation/"
INCOMING = "safety/incoming/<int:incoming_report_id>/"


def _sending(base: str, *, at_desk: bool) -> list[URLPattern]:
    rule, submission = f"{base}reports/<path:rule>/", f"{base}submissions/<uuid:submission_id>/"
    prefix = "desk_" * at_desk
    reading = reports.routed(reports.submission_page, desk=at_desk, blinded=permissions.READ_REPORTS)
    steps: dict[str, Callable[..., HttpResponse]] = {
        f"{rule}prepare/": reports.prepare,
        f"{rule}sent/": reports.sent_elsewhere,
        f"{rule}close/": reports.close,
        f"{submission}mail/": reports.mail,
        f"{submission}sent/": reports.sent_by_hand,
        f"{submission}acknowledgement/": reports.acknowledge,
        f"{submission}not-received/": reports.reject,
    }
    return [
        path(submission, reading, name=f"{prefix}submission"),
        *(
            path(route, reports.routed(view, desk=at_desk), name=prefix + view.__name__)
            for route, view in steps.items()
        ),
    ]


app_name = "safety"
urlpatterns = [
    path("safety/file/", writing.file_case, name="file"),
    path("safety/file/narrative/", writing.draft_narrative, name="draft_narrative"),
    path("safety/cases/", cases.case_list, name="cases"),
    path(CASE, cases.case_page, name="case"),
    path(f"{CASE}follow-up/", writing.follow_up, name="follow_up"),
    path(f"{CASE}assess/", writing.assess, name="assess"),
    path(f"{CASE}correct/", writing.correct, name="correct"),
    path(f"{CASE}nullify/", writing.nullify, name="nullify"),
    path(f"{CASE}query/", cases.ask, name="ask"),
    *_sending(CASE, at_desk=False),
    path("safety/cases/versions/<int:case_version_id>/", cases.version_page, name="version"),
    path("safety/cases/queries/<int:safety_query_id>/", cases.answer, name="answer"),
    path("safety/deadlines/", deadlines.board, name="deadlines"),
    path("safety/deadlines/on-time/", deadlines.on_time, name="on_time"),
    path("safety/deadlines/calendar/", deadlines.feed_page, name="feed"),
    path("safety/desk/", desk.board, name="desk"),
    path("safety/desk/cases/", desk.case_list, name="desk_cases"),
    path("safety/desk/on-time/", desk.on_time, name="desk_on_time"),
    path(DESK_CASE, desk.case_page, name="desk_case"),
    path(f"{DESK_CASE}unblind/", desk.unblind, name="unblind"),
    path(f"{DESK_CASE}placebo/", desk.close_as_placebo, name="close_as_placebo"),
    *_sending(DESK_CASE, at_desk=True),
    path("safety/unblindings/", desk.unblindings, name="unblindings"),
    path("safety/emergency-unblinding/", desk.emergency, name="emergency"),
    path("participants/<int:participant_id>/adverse-event/", events.record_event, name="record_event"),
    path("safety/adverse-events/", events.event_list, name="adverse_events"),
    path("safety/adverse-events/<int:adverse_event_id>/", events.event_page, name="adverse_event"),
    path("safety/adverse-events/<int:adverse_event_id>/update/", events.update_event, name="update_event"),
    path("safety/liver/", events.liver_alerts, name="liver"),
    path("safety/liver/<int:liver_alert_id>/", events.liver_alert, name="liver_alert"),
    path("safety/letters/", reports.letters, name="letters"),
    path("safety/letters/<uuid:submission_id>/", reports.letter, name="letter"),
    path(RECONCILIATION, reconciliation.reconciliations, name="reconciliations"),
    path(f"{RECONCILIATION}new/", reconciliation.reconcile, name="reconcile"),
    path(f"{RECONCILIATION}<int:reconciliation_id>/", reconciliation.reconciliation, name="reconciliation"),
    path(f"{RECONCILIATION}lines/<int:reconciliation_line_id>/", reconciliation.settle, name="settle"),
    path(f"{RECONCILIATION}adjudication/", mismatches.mismatches, name="mismatches"),
    path(f"{RECONCILIATION}adjudication/explain/", mismatches.explain, name="explain_mismatch"),
    path("safety/incoming/", incoming.reports, name="incoming_reports"),
    path("safety/incoming/new/", incoming.log, name="log_incoming"),
    path(INCOMING, incoming.report, name="incoming_report"),
    path(f"{INCOMING}file/", incoming.attachment, name="incoming_file"),
    path(f"{INCOMING}review/", incoming.review, name="review_incoming"),
    path(f"{INCOMING}pass-on/", incoming.pass_on, name="pass_incoming"),
    path(f"{INCOMING}strike-out/", incoming.strike_out, name="strike_incoming"),
    path("safety/annual/", annual.annual, name="annual"),
]
