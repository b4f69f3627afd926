"""Builds a small study, its people and its participants, through the product's own actions."""

import datetime
from itertools import count

import yaml
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from accounts.actors import OPERATOR, Signer
from accounts.models import User
from accounts.two_factor import PASSED
from blinding import vault
from trials.access import Access
from trials.actions.participants import add_participant
from trials.actions.people import grant_role
from trials.actions.studies import save_site, save_study
from trials.roles import LIMITED_TO_SITES, Role

PASSWORD = "a long test password"
DEFINITION = {
    "title": "A made-up trial",
    "timezone": "America/New_York",
    "arms": {"PBO": {"name": "Placebo", "control": True}, "ACT": {"name": "Examplamab"}},
    "event_types": {
        "dvt": {"name": "Deep vein thrombosis"},
        "pe": {"name": "Pulmonary embolism"},
        "death": {"name": "Death"},
    },
    "packets": {"monthly": False, "quarterly": False},
    "endpoints": {
        "CE30": {"name": "Clot or death by day 30", "role": "primary", "events": ["dvt", "pe", "death"], "days": 30}
    },
}
_numbers = count(1)


class Trial:
    """`Trial(safety={...})` makes a study whose file has these keys too. `Trial(study)` wraps one that exists."""

    def __init__(self, study=None, **keys):
        self.keys = {"code": f"T{next(_numbers)}", **DEFINITION}
        self._people = {}
        self.study = study
        if study is None:
            self.amend(**keys)

    def amend(self, **keys):
        self.keys |= keys
        self.study = save_study(source=yaml.safe_dump(self.keys, sort_keys=False), by=OPERATOR)

    def site(self, code="S1"):
        return self.study.sites.filter(code=code).first() or save_site(study=self.study, code=code, by=OPERATOR)

    def participant(self, code=None, *, site="S1", arm="ACT", **facts):
        """Randomized and dosed 20 days ago, unless `facts` say otherwise. With arm=None, not allocated."""
        start = facts.get("randomized", self.study.today() - datetime.timedelta(days=20))
        facts = {"randomized": start, "first_dose": start, "last_contact": self.study.today()} | facts
        code = code or f"{self.study.participants.count() + 1:03}"
        participant = add_participant(site=self.site(site), code=code, by=OPERATOR, **facts)
        if arm:
            vault.store_allocations(study=self.study, arms={participant.pk: arm}, by=OPERATOR)
        return participant

    def user(self, role, number=1, *, sites=None):
        """The same person each time for the same role and number. Site staff work at S1 unless told otherwise."""
        role = Role(role)
        if (role, number) not in self._people:
            username = f"{self.study.code}-{role}-{number}".lower()
            user = User(username=username, name=f"{role.label} {number}", email=f"{username}@example.org")
            user.set_password(PASSWORD)
            user.save()
            codes = sites or (["S1"] if role in LIMITED_TO_SITES else [])
            grant_role(study=self.study, user=user, role=role, sites=[self.site(code) for code in codes], by=OPERATOR)
            if user.two_factor_required:
                TOTPDevice.objects.create(user=user)
                user.two_factor_since = timezone.now()
                user.save()
            self._people[role, number] = user
        return self._people[role, number]

    def signer(self, role, number=1):
        return Signer(self.user(role, number))

    def access(self, role, number=1):
        return Access.of(self.user(role, number), self.study)

    def client(self, role, number=1):
        return client_for(self.user(role, number))

    def url(self, route, *arguments):
        return self.study.url(route, *arguments)


def client_for(user):
    client = Client()
    client.force_login(user)
    session = client.session
    session[PASSED] = True
    session.save()
    return client


def current_code(user):
    """What the person's authenticator app shows. It may be used again at once."""
    TOTPDevice.objects.filter(user=user).update(last_t=-1)
    return f"{totp(TOTPDevice.objects.get(user=user).bin_key):06}"
