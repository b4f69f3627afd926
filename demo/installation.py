"""Puts an example study into this installation, with an account for each role."""

import secrets
import tempfile
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from django.conf import settings
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX, make_password
from django.db import transaction
from django.db.models import Count

from accounts import lockout
from accounts.actions import make_administrator
from accounts.actors import OPERATOR
from accounts.events import announce
from accounts.models import User
from audit import journal
from demo.simulators import write_study
from exchange.importing import load
from trials.actions.people import grant_role
from trials.models import Study
from trials.problems import Refused
from trials.roles import LIMITED_TO_SITES, Role

ADJUDICATORS = 3
# Each is a module of `demo.work`.
SEEDS = ("safety", "adjudication", "allocation", "reporting")


def install(name: str, participants: int | None = None) -> tuple[Study, dict[Role, list[User]]]:
    """A second run keeps the study as it was left, and finishes whatever an interrupted one did not."""
    if settings.PRODUCTION:
        raise Refused("The demo cannot run in production. Give it a TRIALWARDEN_HOME and a database of its own.")
    study = Study.objects.filter(code=name.upper()).first()
    if study is None:
        with tempfile.TemporaryDirectory() as folder:
            study_file = write_study(name, Path(folder), participants=participants)
            study = Study.objects.get(code=load(study_file, [Path(folder)], by=OPERATOR, historical=True).study)
    elif not study.definition.simulated:
        raise Refused(f"{study.code} is a real study here. Give the demo a TRIALWARDEN_HOME of its own.")
    users = _staff(study)
    for seed in SEEDS:
        if find_spec(f"demo.work.{seed}") and not journal.happened(study, f"demo.{seed}_seeded", study):
            with transaction.atomic():
                import_module(f"demo.work.{seed}").seed(study, users)
                journal.record(study, f"demo.{seed}_seeded", by=OPERATOR, subject=study)
    return study, users


@transaction.atomic
def _staff(study: Study) -> dict[Role, list[User]]:
    sites = list(study.sites.annotate(size=Count("participants")).order_by("-size", "code")[:3])
    users: dict[Role, list[User]] = {}
    for role in Role:
        numbers = [f" {number}" for number in range(1, ADJUDICATORS + 1)] if role == Role.ADJUDICATOR else [""]
        users[role] = [_account(role, number) for number in numbers]
        for user in users[role]:
            if not study.memberships.filter(user=user, role=role).exists():
                grant_role(
                    study=study, user=user, role=role, sites=sites if role in LIMITED_TO_SITES else (), by=OPERATOR
                )
    invited = _account(Role.AUDITOR, " invited")
    if not invited.password:
        invited.set_unusable_password()
        invited.save()
    if not study.memberships.filter(user=invited).exists():
        grant_role(study=study, user=invited, role=Role.AUDITOR, by=OPERATOR)
    [administrator] = users[Role.ADMINISTRATOR]
    if not administrator.is_administrator and not User.objects.filter(is_demo=False).exists():
        make_administrator(user=administrator, by=OPERATOR)
    return users


def _account(role: Role, suffix: str) -> User:
    username = f"{role}{suffix}".replace("_", "-").replace(" ", "-")
    details = {"name": f"{role.label}{suffix} (demo)", "email": f"{username}@demo.invalid", "is_demo": True}
    user, created = User.objects.get_or_create(username=username, defaults=details)
    if created:
        announce("account.created", by=OPERATOR, user=user, printed_name=user.name, demo=True)
    elif not user.is_demo:
        raise Refused(f"The account '{username}' is a real one here. Give the demo a TRIALWARDEN_HOME of its own.")
    return user


@transaction.atomic
def new_password() -> str:
    """One for all the demo accounts, so that no installation has a password that is published."""
    password = "-".join(secrets.token_hex(2) for _ in range(3))
    demo = User.objects.filter(is_demo=True).exclude(password__startswith=UNUSABLE_PASSWORD_PREFIX)
    demo.update(password=make_password(password))
    for user in demo:
        lockout.forgive(user)
    announce("account.demo_passwords_set", by=OPERATOR, user=None)
    return password
