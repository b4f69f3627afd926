from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.db import connection

from accounts.checks import demo_accounts_in_production
from config.supervisor import PARTS, Supervisor, listen
from trials.commands import OperatorCommand
from trials.problems import Refused


class Command(OperatorCommand):
    help = "Run the web server, a worker and the scheduler together."
    delivers_events = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: loopback)")
        parser.add_argument("--only", choices=PARTS, help="run this part alone, as one service among several")

    def run(self, *, host: str, port: int, only: str | None, **options: Any) -> None:
        if faults := demo_accounts_in_production(databases=["default"]):
            raise Refused(faults[0].msg)
        if settings.PRODUCTION and settings.EMAIL_BACKEND.endswith("filebased.EmailBackend"):
            self.stderr.write("EMAIL_URL is not set, so no reminder or invitation leaves this machine.")
        connection.close()
        parts = [only] if only else PARTS
        listener = listen(host, port) if "web" in parts else None
        Supervisor(listener, parts).run(lambda url: self.say(f"Trialwarden is ready at {url}"))
