from argparse import ArgumentParser
from typing import Any

from config.supervisor import Supervisor, listen
from trials.commands import OperatorCommand


class Command(OperatorCommand):
    help = "Run the web server, a worker and the scheduler together."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: loopback)")

    def run(self, *, host: str, port: int, **options: Any) -> None:
        Supervisor(listen(host, port)).run(lambda url: self.say(f"Trialwarden is ready at {url}"))
