from typing import Any

from trials.commands import OperatorCommand
from trials.definition import json_schema


class Command(OperatorCommand):
    help = "Print the study file's JSON Schema."
    needs_database = False

    def run(self, **options: Any) -> None:
        self.say_json(json_schema())
