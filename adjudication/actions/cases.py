"""Putting cases in order: merging, splitting, correcting and reopening."""

from datetime import date

from django.db import transaction

from accounts.actors import Actor
from adjudication import permissions
from adjudication.actions import opening, readings, steps
from adjudication.models import Case, Lookalike, Origin, RecordsRequest
from adjudication.rules.panel import CONFIRMED
from adjudication.rules.stages import OPEN, PREPARING, UNCOUNTED, WITH_COMMITTEE, Move, Stage
from adjudication.selectors import dossiers
from adjudication.selectors.cases import is_withheld
from audit import journal
from trials.problems import Refused


def _begin(by: Actor, case: Case, *stages: Stage) -> None:
    steps.begin(by, permissions.ORGANIZE, case, *stages)
    if is_withheld(by, case):
        raise Refused("You are a reviewer of this case. Sign your review first.")


@transaction.atomic
def merge_cases(*, duplicate: Case, into: Case, reason: str, by: Actor) -> None:
    """The duplicate keeps its rows and counts no more. Its reports and documents show under the case that stays."""
    _begin(by, duplicate)
    _begin(by, into)
    study, reason = into.study, steps.stated(reason)
    if duplicate.pk == into.pk or duplicate.participant_id != into.participant_id:
        raise Refused("Only two cases of one participant can be merged.")
    if duplicate.verdict and not into.verdict:
        raise Refused(f"{duplicate.code} has a verdict and {into.code} has none. Keep {duplicate.code} instead.")
    counted_alike = (duplicate.verdict, duplicate.adjudicated_type) == (into.verdict, into.adjudicated_type)
    if duplicate.verdict == CONFIRMED and into.stage == Stage.DECIDED and not counted_alike:
        raise Refused(
            f"{duplicate.code} was confirmed and {into.code} was decided otherwise. "
            f"Reopen {into.code} first, so that the committee decides them as one."
        )
    readings.cancel(duplicate, "The case was merged into another.", by=by)
    for earlier in duplicate.duplicates.all():
        journal.update(study, "adjudication.case_merged", earlier, by=by, reason=reason, merged_into_id=into.pk)
    for request in duplicate.requests.filter(state__in=RecordsRequest.OPEN):
        journal.update(study, "adjudication.request_moved", request, by=by, reason=reason, case_id=into.pk)
    steps.move(duplicate, Move.MERGE, Stage.MERGED, by=by, reason=reason, merged_into_id=into.pk, reread_on=None)
    names = {name: getattr(into, name) or getattr(duplicate, name) for name in ("reported_type", "working_type")}
    journal.update(study, "adjudication.case_named", into, by=by, reason=reason, **names)
    readings.reconsider(into, by=by)
    if dossiers.sae_cases(duplicate) or dossiers.seriousness(duplicate):
        readings.restate_if_serious(into, by=by)


@transaction.atomic
def keep_apart(*, pair: Lookalike, by: Actor) -> None:
    _begin(by, pair.later, *Stage)
    pair.refresh_from_db()
    journal.update(pair.later.study, "adjudication.lookalikes_kept_apart", pair, by=by, distinct=True)


@transaction.atomic
def split_case(*, case: Case, type: str, onset: date, description: str, key: str, by: Actor) -> Case:
    """Open a further event of the same admission. It starts with the same documents."""
    _begin(by, case)
    if made := opening.already_filed(case.participant, f"split:{key}"):
        return made
    steps.check_types(case.study, steps.stated(type, "the type of the further event"))
    steps.check_past(case.study, onset)
    steps.check_consent(case.participant, onset)
    news = opening.News(
        case.participant, f"split:{key}", Origin.SPLIT, type, onset, steps.stated(description, "a description"),
        escalation=dossiers.escalations(case).exclude(assessed_at=None).last(),
    )  # fmt: skip
    return opening.open_case(news, Stage.RECORDS, by=by, split_from=case)


@transaction.atomic
def correct_report(*, case: Case, type: str, onset: date, reason: str, by: Actor, seen: str | None = None) -> None:
    """Mend a slip in the reported type or onset. `seen` is the `report_mark` that the actor started from."""
    _begin(by, case, *PREPARING, Stage.CLOSED)
    if case.source_key:
        raise Refused("This case was imported. Correct it in its source, and import again.")
    if seen not in (None, report_mark(case)):
        raise Refused("Somebody corrected this report meanwhile. Open the case again.")
    steps.check_types(case.study, type)
    steps.check_past(case.study, onset)
    if onset != case.reported_onset:
        steps.check_consent(case.participant, onset)
    values = {"reported_type": type, "working_type": type, "reported_onset": onset}
    journal.update(case.study, "adjudication.case_corrected", case, by=by, reason=steps.stated(reason), **values)
    opening.offer_lookalikes(case.study, [case.participant_id])
    readings.reconsider(case, by=by)


def report_mark(case: Case) -> str:
    return f"{case.reported_type} {case.reported_onset}".strip()


@transaction.atomic
def reopen_case(*, case: Case, reason: str, by: Actor) -> None:
    """Send a case back to gathering records. A verdict goes on counting until a new one is signed."""
    _begin(by, case, Stage.DECIDED, Stage.CLOSED, Stage.MONITOR, *WITH_COMMITTEE)
    send_back = readings.reopen if case.stage in (Stage.DECIDED, Stage.CLOSED) else readings.recall
    send_back(case, steps.stated(reason), by=by)


@transaction.atomic
def void_case(*, case: Case, reason: str, by: Actor) -> None:
    """For a report of something that nobody suspected, such as one under the wrong participant."""
    _begin(by, case, *OPEN, Stage.CLOSED)
    if case.verdict or case.duplicates.exists():
        raise Refused("A case with a verdict, or with others merged into it, cannot be set aside as an error.")
    readings.cancel(case, "The case was entered in error.", by=by)
    steps.move(case, Move.VOID, Stage.VOID, by=by, reason=steps.stated(reason))


@transaction.atomic
def restore_case(*, case: Case, reason: str, by: Actor) -> None:
    """Undo a merge, or a mark of error."""
    _begin(by, case, *UNCOUNTED)
    survivor, to = case.merged_into, Stage.DECIDED if case.verdict else Stage.RECORDS
    steps.move(case, Move.RESTORE, to, by=by, reason=steps.stated(reason), merged_into_id=None)
    for affected in filter(None, (case, survivor)):
        readings.reconsider(affected, by=by)
