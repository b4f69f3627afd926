from argparse import ArgumentParser
from typing import Any

from accounts.actors import OPERATOR
from audit import keys
from audit.rotation import rotate
from trials.commands import OperatorCommand


class Command(OperatorCommand):
    help = "Replace the allocation key or the journal key."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("key", choices=[keys.ALLOCATION, keys.JOURNAL])

    def run(self, *, key: str, **options: Any) -> None:
        retired = rotate(key, by=OPERATOR)
        self.say(f"The {key} key is replaced. Back up the new one now. Earlier backups open only with the old one.")
        self.say(f"Move {retired} off this machine." if retired else "Take the old one out of the environment.")
