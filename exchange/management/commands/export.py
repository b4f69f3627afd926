from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from django.db import transaction

from accounts.actors import OPERATOR
from audit import files, journal
from exchange.exports import making
from exchange.exports.actions import specify
from exchange.exports.models import Export
from trials.commands import OperatorCommand
from trials.problems import Refused


class Command(OperatorCommand):
    help = "Write a study's adjudicated events (sdtm), its times to events (adtte) or its archive, as a zip."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE")
        parser.add_argument("kind", choices=Export.Kind.values)
        parser.add_argument("--out", type=Path, default=Path(), help="a file that ends in .zip, or else a folder")
        parser.add_argument("--unblinded", action="store_true", help="with arms, and in the archive all closed records")
        parser.add_argument("--originals", action="store_true", help="in an unblinded archive, unredacted files too")
        parser.add_argument("--basis", choices=Export.Basis.values, default="", help="the events that adtte counts")
        parser.add_argument("--cutoff", type=date.fromisoformat, metavar="YYYY-MM-DD", help="for adtte")

    def run(self, **given: Any) -> None:
        study, originals, out = self.study(given["code"]), given["originals"], given["out"]
        export = specify(study, given["kind"], given["unblinded"], given["basis"], given["cutoff"])
        if originals and export.kind != Export.Kind.ARCHIVE:
            raise Refused("Only the archive takes --originals.")
        path = out if out.suffix.lower() == ".zip" else out / export.file_name
        path.parent.mkdir(parents=True, exist_ok=True)
        # Nothing has the file's name until it is whole and journaled.
        with NamedTemporaryFile(dir=path.parent, prefix=".export-") as draft:
            making.write(export, draft, by=OPERATOR, originals=originals)
            draft.seek(0)
            after = export.request | {"originals": originals, "sha256": files.digest(draft)[0]}
            with transaction.atomic():
                journal.record(study, "export.written", by=OPERATOR, after=after, closed=export.unblinded)
            Path(draft.name).replace(path)
            Path(draft.name).touch()  # For the block's end to remove.
        self.say(f"Wrote {path}.{' It is unblinded, and not encrypted.' if export.unblinded else ''}")
