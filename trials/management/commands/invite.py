from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction

from accounts import actions
from accounts.actors import OPERATOR
from trials.actions.people import grant_role
from trials.commands import OperatorCommand
from trials.problems import Refused
from trials.roles import Role


class Command(OperatorCommand):
    help = "Invite somebody by mail, as an administrator of the installation or to a role in a study."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", required=True, help="their full name, as it should print beside a signature")
        parser.add_argument("--administrator", action="store_true", help="let them create studies and manage accounts")
        parser.add_argument("--study", metavar="CODE")
        parser.add_argument("--role", choices=Role.values)
        parser.add_argument("--site", action="append", default=[], metavar="CODE", help="where they work; repeatable")

    @transaction.atomic
    def run(self, *, email: str, name: str, study: str, role: str, site: list[str], **options: Any) -> None:
        try:
            validate_email(email)
        except ValidationError:
            raise Refused(f"'{email}' is not a mail address.") from None
        if len(email) > 254 or not 0 < len(name.strip()) <= 200:
            raise Refused("Give a name of 1 to 200 characters, and an address of at most 254.")
        if bool(study) != bool(role) or not (role or options["administrator"]):
            raise Refused("Give --administrator, or --study with --role.")
        user = actions.find_or_invite(email=email, name=name, by=OPERATOR)
        if options["administrator"]:
            actions.make_administrator(user=user, by=OPERATOR)
        if role:
            found = self.study(study)
            sites = list(found.sites.filter(code__in=site))
            if unknown := set(site) - {one.code for one in sites}:
                raise Refused(f"{study} has no site {', '.join(sorted(unknown))}.")
            grant_role(study=found, user=user, role=Role(role), sites=sites, by=OPERATOR)
        if user.has_usable_password():
            self.say(f"{user.username} already has a password, and now has the access too.")
        elif settings.EMAIL_BACKEND.endswith("filebased.EmailBackend"):
            self.say(f"No mail server is set. Have {user.name} choose a password here:\n{actions.password_link(user)}")
        else:
            self.say(f"{user.email} is mailed a link to choose a password.")
