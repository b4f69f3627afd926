from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings

from config.backups.writing import back_up
from trials.commands import OperatorCommand
from trials.problems import Refused


class Command(OperatorCommand):
    help = "Write the whole installation, without its keys, to one file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE.zip")

    def run(self, *, file: Path, **options: Any) -> None:
        manifest = back_up(file)
        self.note_use(None, file=file.name)
        rows = sum(table["rows"] for table in manifest["tables"].values())
        self.say(f"Wrote {rows:,} rows and {len(manifest['files']):,} files to {file}.")
        self.say(f"It cannot be restored without the keys. Keep a copy of {settings.KEY_FOLDER} apart from it.")
        if lost := manifest["lost_files"]:
            raise Refused("\n".join(["These stored files are missing. Take them from an earlier backup:", *lost]))
