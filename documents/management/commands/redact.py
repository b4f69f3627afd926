from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.template.defaultfilters import pluralize

from documents.engine.limits import Refusal
from documents.engine.terms import letters
from trials.commands import OperatorCommand
from trials.problems import BadInput, Problem, Refused


class Command(OperatorCommand):
    help = "Black out every match of each term in a PDF, scan or photo, as the redaction page does."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a PDF, PNG, JPEG or TIFF file")
        parser.add_argument(
            "--term", action="extend", nargs="+", required=True, metavar="TEXT", help="what to black out; one or more"
        )
        parser.add_argument("--out", type=Path, required=True, metavar="FILE.pdf", help="where to write the copy")
        parser.add_argument("--json", action="store_true", help="print the counts as JSON")

    def run(self, *arguments: Any, **options: Any) -> None:
        from documents.engine import intake, release

        source, target, terms = options["file"], options["out"], options["term"]
        for term in terms:
            if not letters(term):
                raise Refused(f"The term '{term}' has no letter or digit to look for.")
        if target.is_dir() or (target.exists() and target.samefile(source)):
            raise Refused(f"{target}: --out must name a new file, not a folder or the original.")
        try:
            pages = intake.inspect(source, source.name).pages
            target.parent.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(dir=target.parent) as folder:  # The copy appears whole or not at all.
                partial = Path(folder) / "partial"
                with partial.open("wb") as out:
                    outcome = release.redact(source, terms, out, lambda done: self._show_progress(done.number, pages))
                partial.replace(target)
        except Refusal as refusal:
            raise BadInput([Problem(str(source), str(refusal))]) from None
        if options["json"]:
            self.say_json(outcome._asdict())
            return
        matches = f"{outcome.matches:,} match{pluralize(outcome.matches, 'es')}"
        self.say(f"Wrote {target}: {pages:,} page{pluralize(pages)}, {matches} blacked out.")
        if outcome.annotations:
            self.say(f"Comments and form fields left out: {outcome.annotations:,}.")
        if doubtful := outcome.doubtful_pages:
            self.say(f"Look over page{pluralize(doubtful)} {', '.join(map(str, doubtful))}: OCR could not read it all.")

    def _show_progress(self, number: int, pages: int) -> None:
        if self.stderr.isatty():
            self.stderr.write(f"\rPage {number:,} of {pages:,}", str, ending="\n" if number == pages else "")
            self.stderr.flush()
