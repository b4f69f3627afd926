import os
from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from pathlib import Path
from typing import Any

from accounts.actors import OPERATOR
from reporting.actions.packets import request_packet
from reporting.models import Packet
from trials.commands import OperatorCommand
from trials.problems import Refused


def iso_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a date. Write it as 2025-03-31.") from None


def ready_folder(out: Path) -> None:
    """Fails before any work is done, or any record made."""
    out.mkdir(parents=True, exist_ok=True)
    if not os.access(out, os.W_OK):
        raise Refused(f"{out}: This folder cannot be written to.")


def write_files(out: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        if name.startswith("closed"):
            (out / name).touch(mode=0o600)
        (out / name).write_bytes(content)


class Command(OperatorCommand):
    help = "Freeze a cut, and write the open and closed packets with their results."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE")
        parser.add_argument("--kind", choices=Packet.Kind.values, default="monthly")
        parser.add_argument("--cutoff", type=iso_day, metavar="DATE", help="the last day that counts (default: today)")
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")

    def run(self, *, code: str, kind: str, cutoff: date | None, out: Path, **options: Any) -> None:
        study = self.study(code)
        cutoff = cutoff or study.today()
        if not 1900 <= cutoff.year < 2200:
            raise Refused(f"--cutoff: Check the year of {cutoff}.")
        if cutoff > study.today():
            self.stderr.write("The cutoff is in the future, so windows that are still open will count as closed.")
        ready_folder(out)
        from reporting.actions.making import make_packet

        def report(done: float, step: str) -> None:
            if kind == Packet.Kind.FINAL or self.stdout.isatty():
                self.say(f"{done:4.0%}  {step}")

        packet = request_packet(study=study, kind=kind, cutoff=cutoff, by=OPERATOR)
        files = make_packet(packet, by=OPERATOR, report=report, web=False)
        write_files(out, files)
        self.say(f"Packet {packet.number}, {packet}: wrote {', '.join(files)} in {out}.")
