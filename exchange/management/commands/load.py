from argparse import ArgumentParser
from dataclasses import asdict
from typing import Any

from accounts.actors import OPERATOR
from exchange.importing import Report, load
from exchange.reading.sheets import Options
from trials.commands import OperatorCommand
from trials.problems import BadInput

_ORDERS = {"dmy": "day-first", "mdy": "month-first"}
_MARKS = {".": "point", "dot": "point", ",": "comma"}


class Command(OperatorCommand):
    help = "Create or amend a study, then import files, folders or zips into it. All or nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study_file", metavar="STUDY.yaml")
        parser.add_argument("paths", metavar="PATH", nargs="*")
        parser.add_argument("--dry-run", action="store_true", help="show what would change, and change nothing")
        parser.add_argument("--historical", action="store_true", help="bring in a trial's past without alerts")
        parser.add_argument(
            "--partial", action="store_true", help="the files hold only some rows: flag none as missing"
        )
        parser.add_argument("--json", action="store_true", help="print the report, or the errors, as JSON")
        parser.add_argument(
            "--date-order",
            choices=["day-first", "month-first"],
            type=lambda text: _ORDERS.get(text.lower(), text),
            help="for a column whose dates do not settle it",
        )
        parser.add_argument(
            "--decimal",
            choices=["point", "comma"],
            type=lambda text: _MARKS.get(text, text),
            help="for a column whose numbers do not settle it",
        )
        parser.add_argument("--encoding", help="for a file that is not UTF-8 or UTF-16, such as cp1251")

    def create_parser(self, prog_name: str, subcommand: str, **options: Any) -> Any:
        parser = super().create_parser(prog_name, subcommand, **options)
        parser.parse_args = parser.parse_intermixed_args  # type: ignore[method-assign]  # An option may come between paths.
        return parser

    def run(self, **given: Any) -> None:
        options = Options(given["date_order"], given["decimal"], given["encoding"])
        how = {name: given[name] for name in ("dry_run", "historical", "partial")}
        try:
            report = load(given["study_file"], given["paths"], by=OPERATOR, options=options, **how)
        except BadInput as refusal:
            if given["json"]:
                self.say_json({"errors": [asdict(problem) for problem in refusal.problems]})
            raise
        if given["json"]:
            self.say_json(report.as_json())
        else:
            self.say("\n".join(describe(report)))


def describe(report: Report) -> list[str]:
    lines = [f"Study {report.study}, version {report.version}: {report.study_file}."]
    if report.counts:
        lines.append(f"  {'':16}{'added':>10}{'changed':>10}{'unchanged':>11}{'missing':>10}")
    for kind, tally in report.counts.items():
        lines.append(f"  {kind:16}{tally.added:>10,}{tally.changed:>10,}{tally.unchanged:>11,}{tally.missing:>10,}")
    for one in report.differences[: None if report.dry_run else 20]:
        if one.field == "missing_from_source":
            change = "is no longer in the source: flagged and kept" if one.after else "is back in the source"
        else:
            change = f"{one.field}: {_shown(one.before)} -> {_shown(one.after)}"
        lines.append(f"  {one.kind} {one.record} {change}")
    lines += [f"Note: {note}" for note in report.notes]
    lines += [f"Passed over: {name}" for name in report.passed_over]
    if report.dry_run:
        return [*lines, "This was a dry run. Nothing was changed."]
    return lines if report.changed or report.study_file != "unchanged" else [*lines, "Nothing changed."]


def _shown(value: Any) -> str:
    return "(empty)" if value in (None, "", []) else str(value)
