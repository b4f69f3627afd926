"""Builds the trial and writes down everything that blinded people can see of it.

Run in a process and an installation of its own: python -m tests.system.witness FOLDER [shuffled]
"""

import hashlib
import html
import logging
import os
import pickle
import re
import sys
from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from unittest import mock
from urllib.parse import parse_qsl, urljoin, urlsplit

import django
import time_machine
from django.urls import Resolver404, resolve, reverse

from tests.system.chance import repeatable

NOW = datetime(2026, 3, 18, 15, tzinfo=UTC)
# Each role opens one address of each shape: a route, and the keys of its query. The first role to get there opens more.
FIRST_VISITS = 3
LINK = re.compile(r'(?:href|src|hx-get|data-[a-z-]*url)="([^"#]+)')


class Witness:
    def __init__(self, study, users):
        from tests.system.routes import all_routes
        from trials.roles import BLINDED, Role

        self.study, self.routes = study, list(all_routes())
        self.people = [(role, users[role][0]) for role in Role if role in BLINDED]
        self.seen, self.refusals, self.reached, self.found, self.visits = {}, {}, set(), [], Counter()

    @cache  # noqa: B019
    def ids(self, model, field):
        rows = list(model.objects.order_by("pk").values_list(field, flat=True))
        return [*rows[-1:], *rows[:1]]

    def visit_everything(self):
        from tests.support.api import token_for
        from tests.support.trial import client_for
        from tests.system.routes import knock

        for role, user in self.people:
            client = client_for(user)
            client.defaults |= {"HTTP_HOST": "localhost", "HTTP_AUTHORIZATION": f"Bearer {token_for(user, self.study)}"}
            self.found, shapes = [], Counter()
            self.follow(client, user, [self.study.get_absolute_url()], shapes)
            for route in self.routes:
                refused = route.in_study and not route.admits(role)
                addresses = route.addresses(self.study.code, self.ids, most=1 if refused else 4)
                if refused and addresses:
                    self.refusals[role, route.name] = self.note(user, addresses[0], knock(client, addresses[0]))[0]
                known = [] if refused else self.met_before(route)[: 3 if route.name in self.reached else 100]
                for address in [] if refused else [*known, *addresses]:
                    self.follow(client, user, [address], shapes)

    def note(self, user, address, reply):
        assert reply.status_code != 500, address
        body = b"".join(reply.streaming_content) if reply.streaming else reply.content
        self.seen[user.username, address] = seen = (reply.status_code, sorted(reply.headers.items()), body)
        return seen

    def met_before(self, route):
        """Addresses made of records that belong together: as this person's pages linked them, or by a foreign key."""
        wanted = set(route.parameters)
        fitting = ({name: found[name] for name in wanted} for found in self.found if wanted <= found.keys())
        related = ({"study": self.study.code} | pair for pair in route.related_pairs())
        return list(dict.fromkeys(reverse(route.name, kwargs=found) for found in (*fitting, *related)))

    def enough(self, shape, shapes):
        """An Excel file holds what its CSV file holds, which every role gets."""
        return self.visits[shape] >= 1 if "xlsx" in shape else shapes[shape] and self.visits[shape] >= FIRST_VISITS

    def follow(self, client, user, queue, shapes):
        while queue:
            address = queue.pop(0)
            parts = urlsplit(address)
            try:
                match = resolve(parts.path)
            except Resolver404:
                continue
            if match.kwargs not in self.found:
                self.found.append(match.kwargs)
            name, query = match.view_name, dict(parse_qsl(parts.query, keep_blank_values=True))
            shape = name, *sorted(query), *map((query | match.kwargs).get, ("format", "section", "table", "file_name"))
            if (user.username, address) in self.seen or self.enough(shape, shapes):
                continue
            reply = client.get(address)
            body = self.note(user, address, reply)[2]
            if reply.status_code not in (403, 404):
                self.reached.add(name)
                shapes[shape] += 1
                self.visits[shape] += 1
            if reply.status_code == 200 and reply.headers["Content-Type"].startswith("text/html"):
                links = (urljoin(address, html.unescape(link)) for link in LINK.findall(body.decode()))
                queue += [link for link in links if link.startswith("/")]


def mail_to(people):
    from django.core import mail

    addresses = {user.email for _, user in people}
    return {
        ("mail", number): (message.to, message.subject, message.body, message.attachments)
        for number, message in enumerate(message for message in mail.outbox if addresses & set(message.recipients()))
    }


def open_journal():
    from audit.models import Entry

    columns = ("at", "actor", "name", "subject", "body", "hash")
    rows = Entry.objects.filter(closed=False).values_list("study", "sequence", *columns)
    return {("journal", study, sequence): rest for study, sequence, *rest in rows}


def dump():
    """The database as somebody without the key finds it: of encrypted bytes, only their length."""
    from django.apps import apps

    tables = {}
    for model in apps.get_models(include_auto_created=True):
        rows = model._base_manager.order_by("pk").values()
        tables[model._meta.label] = [
            {name: len(value) if isinstance(value, bytes | memoryview) else value for name, value in row.items()}
            for row in rows
        ]
    return tables


def planted_leaks(witness):
    """Three small leaks, each of which the comparison must notice."""
    from django.core import mail
    from django.db import transaction

    from accounts.actors import SCHEDULER, SYSTEM
    from audit import journal
    from audit.delivery import deliver_pending
    from blinding import vault
    from tests.support.trial import client_for
    from trials.models import Participant
    from trials.notices import notify

    study, (_, user) = witness.study, next(one for one in witness.people if one[0] == "coordinator")
    arms = vault.read_allocation(study=study, by=SCHEDULER, purpose="Planting a leak")
    on_control = sorted(pk for pk, arm in arms.items() if arm == study.definition.control)
    witness.seen, witness.visits, mail.outbox = {}, Counter(), []
    status = property(lambda participant: "Randomized" + " " * (participant.pk in on_control))
    with mock.patch.object(Participant, "status", status):
        client = client_for(user)
        client.defaults["HTTP_HOST"] = "localhost"
        witness.follow(client, user, [study.url("trials:participants") + "?format=csv"], Counter())
    with transaction.atomic():
        journal.record(
            study, "planted", by=SYSTEM, after={"hash": hashlib.sha256(bytes(str(on_control), "ascii")).hexdigest()}
        )
    notify(study, [user], subject="Planted", link=f"/{sum(on_control)}", key="planted")
    deliver_pending()
    planted = {key: value for key, value in open_journal().items() if "planted" in value}
    return {"export": witness.seen, "mail": mail_to(witness.people), "journal": planted}


def testify(folder, shuffled, clock):
    from django.conf import settings
    from django.core import mail

    from accounts.actors import OPERATOR
    from audit.database import ensure_database
    from audit.delivery import inline
    from blinding import vault
    from reporting.selectors.packets import stored
    from tests.system import world

    settings.EMAIL_BACKEND, mail.outbox = "django.core.mail.backends.locmem.EmailBackend", []
    settings.PASSWORD_HASHERS = ["tests.support.hashers.QuickArgon2"]
    lines, handler = [], logging.getLogger().handlers[0]
    handler.emit = lambda record: lines.append(handler.format(record))
    ensure_database()
    with inline():
        study, users = world.build(folder / "data", shuffled=shuffled)
        # Long enough for deadlines to pass and reminders to escalate.
        clock.shift(timedelta(days=13))
        world.run_routines()
        tables = dump()
        witness = Witness(study, users)
        witness.visit_everything()
        return {
            "seen": witness.seen | mail_to(witness.people) | open_journal() | {("log",): lines},
            "reached": witness.reached,
            "refusals": witness.refusals,
            "dump": tables,
            "arms": vault.read_allocation(study=study, by=OPERATOR, purpose="Test"),
            "closed results": stored(study.packets.exclude(release=None).first(), "closed-results.csv"),
            "planted": planted_leaks(witness),
        }


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    with repeatable(), time_machine.travel(NOW, tick=False) as clock:
        django.setup()
        folder = Path(sys.argv[1])
        (folder / "testimony").write_bytes(pickle.dumps(testify(folder, "shuffled" in sys.argv[2:], clock)))
