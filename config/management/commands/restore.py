from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from config.backups.restoring import restore
from trials.commands import OperatorCommand


class Command(OperatorCommand):
    help = "Fill an empty installation from a backup, on SQLite or PostgreSQL, and verify it."
    needs_database = False  # The backup says which tables to make.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE.zip")
        parser.add_argument("--keys", type=Path, metavar="DIR", help="a copy of the old installation's keys folder")

    def run(self, *, file: Path, keys: Path | None, **options: Any) -> None:
        manifest = restore(file, keys)
        self.say(f"Restored the backup made at {manifest['made']}.")
        self.note_use(None, file=file.name, made=manifest["made"])
        call_command("verify", stdout=self.stdout)
