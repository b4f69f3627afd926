"""Who sees which cases, and how much of each.

A reviewer sees no other opinion before signing their own, whatever other role they hold. So a case is withheld
outright from anyone with an unsigned review of it, and nobody sees a reading's opinions until its panel has finished.
"""

from typing import TypeVar

from django.db.models import Model, QuerySet

from accounts.actors import Actor, person
from adjudication import permissions
from adjudication.models import Case, Lookalike, Query, Reading, Review
from adjudication.models.cases import SOURCE_FLAGGED
from adjudication.rules.stages import UNCOUNTED, Stage
from documents.screening import screen
from trials.access import Access
from trials.roles import COMMITTEE, Permission, Role

M = TypeVar("M", bound=Model)


def _unsigned(by: Actor) -> QuerySet[Review]:
    return Review.objects.filter(reviewer=person(by), state=Review.State.ASSIGNED)


def is_withheld(by: Actor, case: Case) -> bool:
    return _unsigned(by).filter(reading__case=case).exists()


def hides_reread(by: Actor, reading: Reading) -> bool:
    """The committee is not told of a re-read until it is over."""
    if not reading.rereads_id or reading.state == Reading.State.DONE or not (user := person(by)):
        return False
    return not COMMITTEE.isdisjoint(Access.of(user, reading.case.study).roles)


def without_withheld(access: Access, rows: QuerySet[M], via: str = "") -> QuerySet[M]:
    """`via` is the path from the rows to their case, or empty for cases."""
    if Role.ADJUDICATOR not in access.roles:
        return rows
    held, path = _unsigned(access.user).values("reading__case"), f"{via}__" if via else ""
    return rows.exclude(**{f"{path}pk__in": held}).exclude(**{f"{path}merged_into__in": held})


def of_visible_cases(access: Access, rows: QuerySet[M], permission: Permission, via: str = "case") -> QuerySet[M]:
    path, sites = f"{via}__" if via else "", access.sites(permission)
    reach = {f"{path}study": access.study} | ({} if sites is None else {f"{path}participant__site__in": sites})
    return without_withheld(access, rows.filter(**reach), via)


def visible_cases(access: Access, permission: Permission = permissions.VIEW_CASES) -> QuerySet[Case]:
    return of_visible_cases(access, Case.objects.all(), permission, via="")


def sees_verdict(access: Access, case: Case) -> bool:
    """An adjudicator may yet be given a reopened case, so they do not see the verdict that it still carries."""
    settled = case.stage in (Stage.DECIDED, Stage.MEETING) or Role.ADJUDICATOR not in access.roles
    return settled and access.may(permissions.VIEW_VERDICTS)


def sees_opinions(access: Access, reading: Reading) -> bool:
    """For a reading of a case that is itself visible."""
    over = reading.state not in Reading.INDEPENDENT
    paused_meeting = reading.state == Reading.State.MEETING
    return over and access.may(permissions.VIEW_OPINIONS) and (paused_meeting or sees_verdict(access, reading.case))


def shown(access: Access, text: str) -> str:
    """Free text as this person may read it: whoever judges events gets it screened."""
    judges = access.roles.keys() & {*COMMITTEE, Role.MEDICAL_MONITOR}
    return screen(text, access.study.definition) if judges else text


def at_stage(access: Access, permission: Permission, *stages: Stage) -> QuerySet[Case]:
    cases = visible_cases(access, permission).filter(stage__in=stages)
    return cases.select_related("participant").order_by("stage_since", "pk")


def awaiting_triage(access: Access) -> QuerySet[Case]:
    """Cases that no medical monitor has seen and that are not yet due to one. Any may be serious. Newest first."""
    return (
        at_stage(access, permissions.VIEW_VERDICTS, Stage.PHARMACIST, Stage.RECORDS)
        .filter(monitor_reviews=None)
        .order_by("-pk")
    )


def short_of_reviewers(access: Access) -> QuerySet[Reading]:
    short = Reading.objects.filter(state__in=Reading.INDEPENDENT, vacant__gt=0).select_related("case__participant")
    readings = of_visible_cases(access, short, permissions.ASSIGN)
    return readings if COMMITTEE.isdisjoint(access.roles) else readings.filter(rereads=None)


def open_queries(access: Access) -> QuerySet[Query]:
    queries = Query.objects.filter(answered=None, reading__state__in=Reading.OPEN).select_related("reading__case")
    return of_visible_cases(access, queries, permissions.PREPARE, "reading__case")


def source_flags(access: Access) -> QuerySet[Case]:
    flagged = visible_cases(access).filter(SOURCE_FLAGGED).exclude(stage__in=UNCOUNTED, source_changed=False)
    return flagged.select_related("participant").order_by("pk")


def lookalikes(access: Access) -> QuerySet[Lookalike]:
    pairs = (
        Lookalike.objects.filter(distinct=False)
        .exclude(earlier__stage__in=UNCOUNTED)
        .exclude(later__stage__in=UNCOUNTED)
    )
    pairs = without_withheld(access, of_visible_cases(access, pairs, permissions.ORGANIZE, "later"), "earlier")
    return pairs.select_related("earlier", "later__participant").order_by("later", "earlier")


def needing(access: Access, need: str) -> QuerySet[Case]:
    """The cases behind one of the worklists, or without a `need`, all that are visible."""
    if need in ("reviewers", "answer"):
        ids = (
            short_of_reviewers(access).values("case")
            if need == "reviewers"
            else open_queries(access).values("reading__case")
        )
        return visible_cases(access).filter(pk__in=ids)
    return {"triage": awaiting_triage, "source": source_flags}.get(need, visible_cases)(access)
