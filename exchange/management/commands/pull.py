from argparse import ArgumentParser
from typing import Any

from accounts.actors import OPERATOR
from exchange.actions.redcap import ask_for_pull
from exchange.importing.queued import carry_out, report_of
from trials.commands import OperatorCommand
from trials.problems import BadInput, Problem


class Command(OperatorCommand):
    help = "Pull a study's records from REDCap now."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE")
        parser.add_argument("--historical", action="store_true", help="bring in a trial's past without alerts")

    def run(self, *, code: str, historical: bool, **_: Any) -> None:
        load = ask_for_pull(study=self.study(code), by=OPERATOR, historical=historical)
        carry_out(load)
        load.refresh_from_db()
        report = report_of(load)
        if "errors" in report:
            raise BadInput(Problem(**error) for error in report["errors"])
        for kind, tally in report["counts"].items():
            self.say(f"{kind}: {', '.join(f'{count:,} {what}' for what, count in tally.items())}")
        for note in report["notes"]:
            self.say(f"Note: {Problem(**note)}")
