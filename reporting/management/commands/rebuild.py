from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from accounts.actors import OPERATOR
from reporting.management.commands.packet import ready_folder, write_files
from trials.commands import OperatorCommand
from trials.problems import Refused


class Command(OperatorCommand):
    help = "Build a packet again from its frozen cut, and check that it gives the same bytes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE")
        parser.add_argument("number", type=int, metavar="NUMBER", help="the packet's number in the study")
        parser.add_argument("--out", type=Path, metavar="DIR", help="also write the files here")

    def run(self, *, code: str, number: int, out: Path | None, **options: Any) -> None:
        study = self.study(code)
        packet = study.packets.filter(number=number).first()
        if packet is None:
            raise Refused(f"{code} has no packet {number}. It has {study.packets.count()}.")
        if out:
            ready_folder(out)
        from reporting.actions.making import rebuild

        files, differing = rebuild(packet, by=OPERATOR)
        self.note_use(study, packet=number)
        if out:
            write_files(out, files)
        if differing:
            raise Refused(f"These differ from the stored files: {', '.join(differing)}. Was Trialwarden upgraded?")
        self.say(f"Packet {number}, {packet}: all {len(files)} files are identical to those stored.")
