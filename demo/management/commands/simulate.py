from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from demo.simulators import DEFAULT_SEED, NAMES, write_study
from trials.commands import OperatorCommand


class Command(OperatorCommand):
    help = "Write an example study's file and made-up input files."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME", choices=NAMES, help=", ".join(NAMES))
        parser.add_argument("--out", metavar="DIR", type=Path, required=True)
        parser.add_argument("--participants", metavar="N", type=int, help="how many are randomized")
        parser.add_argument("--seed", metavar="N", type=int, default=DEFAULT_SEED)
        parser.add_argument("--finished", action="store_true", help="a trial that is over, for a final report")

    def run(self, **options: Any) -> None:
        path = write_study(**{key: options[key] for key in ("name", "out", "participants", "seed", "finished")})
        self.say(f"Wrote simulated data. Load them with: trialwarden load {path} {path.parent}")
