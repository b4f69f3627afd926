from datetime import timedelta
from itertools import cycle
from typing import Any

from django.db.models import F
from django.utils import timezone

from accounts.actors import Signer
from accounts.models import User
from safety import permissions
from safety.actions import cases, queries, submissions, unblinding
from safety.facts import Facts
from safety.models import SafetyCase
from safety.review import narrative
from safety.selectors.cases import without_news
from safety.selectors.reports import course
from trials.access import Access
from trials.models import Study
from trials.roles import Role


def seed(study: Study, users: dict[Role, list[User]]) -> None:
    """A query and a follow-up for the site, a case to assess, and two for the desk. Nothing looks at an arm."""
    site, officer, desk = (
        Signer(users[role][0]) for role in (Role.SITE, Role.SAFETY_OFFICER, Role.UNBLINDED_SAFETY_OFFICER)
    )
    plan, today, now = study.definition.safety, study.today(), timezone.now()
    quiet = plan.reminders.follow_up_days + 2
    reach = Access.of(site.user, study).participants(permissions.FILE_CASES).filter(died=None, withdrawn=None)
    treated = reach.filter(first_dose__lt=today - timedelta(days=quiet + 1), safety_cases=None)
    people = list(
        treated.order_by("-first_dose", "code")[:4] or reach.order_by(F("randomized").asc(nulls_last=True))[:4]
    )
    if not people:
        return
    participants = cycle(people)
    related, unrelated = (
        next(code for code, grade in plan.causality.items() if grade.related == flag) for flag in (True, False)
    )

    def file(term: str, days_ago: int, signer: Signer, **facts: Any) -> SafetyCase:
        participant = next(participants)
        facts = {"term": term, "onset": str(today - timedelta(days=days_ago + 1)), "outcome": "not_recovered"} | facts
        facts = {"criteria": ["hospitalization"], "admitted": facts["onset"], "reporter": site.user.name} | facts
        graded = cases.graded(Facts(**facts), plan, set(facts))
        facts["narrative"] = f"Simulated case. {narrative.draft(graded, course(participant), study.definition)}"
        return cases.file_case(
            participant=participant, facts=facts, signer=signer, received=now - timedelta(days=days_ago)
        )

    def send_blinded_reports(case: SafetyCase) -> None:
        for owed in case.obligations.filter(status="open", regulatory=False).exclude(rule="investigators"):
            sent = case.last_received + timedelta(hours=2)
            submissions.record_sent(case=case, rule=owed.rule, sent=sent, signer=officer, reference="Simulated receipt")

    def assessed(grade: str) -> dict[str, Any]:
        return {"investigator_causality": grade, "sponsor_causality": grade, "expected": False}

    # The simulator leaves a case open if its participant's follow-up ended first. It would be months overdue.
    for case in without_news(SafetyCase.objects.filter(study=study), study).exclude(obligations__regulatory=True):
        heard = case.last_received + timedelta(days=plan.reminders.follow_up_days - 1)
        cases.follow_up(case=case, changes={"stabilized": True}, signer=officer, received=heard)
        case.refresh_from_db()
        send_blinded_reports(case)

    fracture = file("Hip fracture", quiet, officer, action="interrupted", **assessed(unrelated))
    send_blinded_reports(fracture)
    queries.ask_site(case=fracture, question="Has the participant been discharged, and on which day?", by=officer.user)

    for case in (
        file("Agranulocytosis", 6, officer, action="withdrawn", severity="severe", **assessed(related)),
        file(
            "Angioedema",
            3,
            officer,
            action="withdrawn",
            criteria=["hospitalization", "life_threatening"],
            **assessed(related),
        ),
    ):
        send_blinded_reports(case)
        if case.term == "Agranulocytosis" and not plan.open_label:
            unblinding.unblind_case(case=case, signer=desk, reason="Serious, unexpected and thought to be related.")

    file("Acute kidney injury", 0, site, severity="severe", investigator_causality=related)
