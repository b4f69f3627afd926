from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from accounts.actors import OPERATOR
from safety.actions.clocks import follow_amendments
from safety.selectors.deadlines import every_obligation
from trials.commands import OperatorCommand


class Command(OperatorCommand):
    help = "List every reporting obligation, sent or not. The status of a regulatory report can tell the arm."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE", help="the study")
        parser.add_argument("--json", action="store_true", help="print JSON alone")
        parser.add_argument("--letters", action="store_true", help="also list the letters to investigators")

    def run(self, *arguments: Any, **options: Any) -> None:
        study = self.study(options["code"])
        rulebook, now = follow_amendments(study), timezone.now()
        rows = [
            {
                "case": one.case.code,
                "rule": one.rule,
                "day_zero": one.day_zero,
                "due": one.due,
                "status": "overdue" if one.is_open and one.due_at <= now else one.status,
                "sent": rulebook.calendar.day_of(one.settled_at) if one.settled_at and one.status == "sent" else None,
                "late": one.late,
                "why": one.why,
            }
            for one in every_obligation(study, by=OPERATOR)
            if options["letters"] or not rulebook.rules[one.rule].letter
        ]
        self.note_use(study)
        if options["json"]:
            return self.say_json(rows)
        if not rows:
            return self.say("No report is owed or has been sent. Filing a safety case starts its clocks.")
        columns = ("case", "rule", "day_zero", "due", "status", "sent")
        lines = [columns, *([str(row[name] or "") for name in columns] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return self.say("\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines))
