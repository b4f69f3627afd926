"""Who hears of what. A notice names a case by its number at most: no term, no participant, no arm."""

from accounts.actors import Actor
from accounts.models import User
from safety import permissions
from safety.models import CaseVersion, SafetyCase, Submission
from safety.selectors.rules import rulebook
from trials.models import Study
from trials.notices import notify
from trials.roles import Role
from trials.selectors import administrators, holders


def first_staffed(study: Study, *groups: list[Role]) -> list[User]:
    """The first of these groups that has anyone in it; failing all, whoever runs the study or the installation."""
    for roles in (*groups, [Role.ADMINISTRATOR]):
        if people := list(holders(study, *roles)):
            return people
    return list(administrators())


def backup_roles(study: Study) -> list[Role]:
    return [Role(name) for name in study.definition.safety.reminders.backup]


def officers(study: Study) -> list[User]:
    return first_staffed(study, [Role.SAFETY_OFFICER], backup_roles(study))


def site_staff(case: SafetyCase) -> list[User]:
    """Those who answer for the participant's site, or the coordinators if the site has no account."""
    at_site = holders(case.study, Role.SITE, site_id=case.participant.site_id)
    return list(at_site) or list(holders(case.study, Role.COORDINATOR)) or officers(case.study)


def letter_sent(study: Study, submission: Submission) -> None:
    if submission.format == "letter" and submission.stands and rulebook(study).rules[submission.rule].letter:
        subject, link = "There is a new safety letter for investigators", study.url("safety:letters")
        notify(study, holders(study, Role.SITE_PHYSICIAN), subject=subject, link=link, key=f"letter:{submission.pk}")


def deadlines_eased(study: Study, count: int, key: str) -> None:
    """No report stops being owed in silence."""
    subject = f"An amendment of the study removed or put off {count:,} safety deadline{'s' * (count != 1)}"
    notify(study, officers(study), subject=subject, link=study.url("safety:deadlines"), key=f"eased:{key}")


def new_version(version: CaseVersion, by: Actor) -> None:
    case = version.case
    people = [user for user in holders(case.study, *permissions.SPONSOR_SIDE) if user != by]
    subject = f"Safety case {case.code} {'was filed' if version.number == 1 else 'has a new version'}"
    notify(case.study, people, subject=subject, link=case.get_absolute_url(), key=f"version:{case.pk}:{version.number}")
