from argparse import ArgumentParser
from typing import Any

from django.db import connection

from config.supervisor import Supervisor, listen
from demo.simulators import NAMES
from trials.commands import OperatorCommand


class Command(OperatorCommand):
    help = "Load a simulated trial, print a sign-in for each role, and serve it on loopback."
    delivers_events = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--study", choices=NAMES, default="post-discharge")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--participants", type=int, metavar="N", help="the trial's size, when it is first loaded")

    def run(self, *, study: str, port: int, participants: int | None, **options: Any) -> None:
        from demo.installation import install, new_password

        listener = listen("127.0.0.1", port)
        self.say(f"Preparing the simulated trial '{study}'. No real person is in it.")
        installed, users = install(study, participants)
        password = new_password()
        self.say(f"\n{'Role':<28}{'Username':<28}Password")
        for role, holders in users.items():
            for user in holders:
                self.say(f"{role.label:<28}{user.username:<28}{password}")
        connection.close()
        Supervisor(listener).run(lambda url: self.say(f"\n{installed.code} is ready at {url}  (Ctrl-C stops it)"))
