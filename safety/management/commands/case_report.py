from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from accounts.actors import OPERATOR
from blinding import vault
from safety import formats
from safety.actions.clocks import follow_amendments
from safety.folders import folder_for
from safety.models import SafetyCase
from trials.commands import OperatorCommand
from trials.definition.base import suggestion
from trials.problems import Refused


class Command(OperatorCommand):
    help = "Write one safety report, of the case as it stands. Nothing is recorded as sent."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE", help="the study")
        parser.add_argument("case", metavar="CASE")
        parser.add_argument("--format", required=True, choices=formats.FORMATS)
        parser.add_argument("--out", required=True, type=Path, metavar="FILE")
        parser.add_argument("--draft", action="store_true", help="write it in spite of gaps, marked as a draft")
        parser.add_argument("--unblinded", action="store_true", help="name the participant's treatment")
        parser.add_argument("--rule", help="the rule that it answers: sets the recipient, and adds a cover sheet")

    def run(self, *arguments: Any, **options: Any) -> None:
        study, form = self.study(options["code"]), options["format"]
        rules = follow_amendments(study).rules
        case = SafetyCase.objects.filter(study=study, code=options["case"]).first()
        if case is None:
            raise Refused(f"Study {study.code} has no safety case '{options['case']}'.")
        if options["rule"] and options["rule"] not in rules:
            raise Refused(f"'{options['rule']}' is not a rule of this study.{suggestion(options['rule'], rules)}")
        # Only an unblinded report may know of the desk's submissions: 'follow-up' would say that one went.
        folder = folder_for(case, by=OPERATOR, desk=options["unblinded"])
        arm = ""
        if options["unblinded"]:
            code = vault.read_arm(participant=case.participant, by=OPERATOR, purpose=f"Report on case {case.code}")
            arm = study.definition.arms[code].name
        rule = options["rule"] or folder.likeliest_rule()
        report = folder.report(rule, arm_name=arm, draft=options["draft"])
        gaps = formats.gaps(report, form)
        if not options["draft"] and (blocking := [f"- {gap}" for gap in gaps if gap.blocking]):
            raise Refused("\n".join(["The report has gaps. Mend them, or write it with --draft.", *blocking]))
        content = formats.render(report, form, folder.cover(options["rule"]) if options["rule"] else None)
        options["out"].parent.mkdir(parents=True, exist_ok=True)
        options["out"].write_bytes(content)
        self.note_use(study, case=case.code, format=form)
        for gap in gaps:
            self.stderr.write(f"Warning: {gap}", str)
        self.say(f"Wrote {options['out']} ({'unblinded' if arm else 'blinded'}).")
