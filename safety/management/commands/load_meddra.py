from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from accounts.actors import OPERATOR
from safety.actions.meddra import load_meddra
from safety.meddra.distribution import read_distribution
from trials.commands import OperatorCommand


class Command(OperatorCommand):
    help = "Load your own licensed copy of MedDRA, for every study of this installation."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, help="A release's MedAscii folder, or a zip that holds it")
        parser.add_argument("--release", default="", help="The version, if the files lack meddra_release.asc")

    def run(self, *arguments: Any, **options: Any) -> None:
        release = load_meddra(distribution=read_distribution(options["path"], version=options["release"]), by=OPERATOR)
        self.say(f"MedDRA {release.version} is in use, with {release.terms:,} lowest-level terms.")
