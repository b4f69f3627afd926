from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from trials.problems import BadInput


class Command(BaseCommand):
    help = "Print the boundaries, sizes and error rates of a monitoring plan."
    requires_system_checks: Any = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a study file, or one that holds a monitoring: block alone")
        parser.add_argument("--json", action="store_true", help="print JSON in place of a table")

    def handle(self, *, file: Path, json: bool, **options: Any) -> None:
        from reporting.monitoring.design_report import describe_design

        try:
            self.stdout.write(describe_design(file, as_json=json))
        except BadInput as error:
            raise CommandError(str(error)) from None
