"""The base of every console command."""

import json
from contextlib import nullcontext
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError, transaction

from accounts.actors import OPERATOR
from audit import delivery, journal
from audit.database import ensure_database
from audit.keys import WrongKey
from audit.sealing import Tampered
from trials.definition.base import suggestion
from trials.models import Study
from trials.problems import BadInput, Refused


class OperatorCommand(BaseCommand):
    """Write `run`. The database is made ready, events are delivered without a worker, and errors are said plainly."""

    requires_system_checks: Any = []
    suppressed_base_arguments = {
        "--force-color",
        "--no-color",
        "--pythonpath",
        "--settings",
        "--traceback",
        "--verbosity",
        "--version",
    }
    needs_database = True
    # False for a command that starts a worker, which then delivers them.
    delivers_events = True

    def run(self, *arguments: Any, **options: Any) -> None:
        raise NotImplementedError

    def handle(self, *arguments: Any, **options: Any) -> None:
        try:
            if self.needs_database:
                ensure_database()
            with delivery.inline() if self.delivers_events else nullcontext():
                self.run(*arguments, **options)
        except (BadInput, Refused, PermissionDenied, WrongKey, Tampered) as error:
            raise CommandError(str(error)) from None
        except OperationalError as error:
            raise CommandError(f"The database cannot be used: {str(error).strip()}") from None
        except OSError as error:
            raise CommandError(f"{error.filename}: {error.strerror}." if error.filename else str(error)) from None

    def study(self, code: str) -> Study:
        if study := Study.objects.filter(code=code).first():
            return study
        known = list(Study.objects.values_list("code", flat=True))
        raise Refused(f"There is no study '{code}'.{suggestion(code, known) or ' Load one first.'}")

    def note_use(self, study: Study | None, **details: Any) -> None:
        """Journal a command that reads or writes files but records no event of its own."""
        command = type(self).__module__.rpartition(".")[2].replace("_", "-")
        with transaction.atomic():
            journal.record(study, "command.run", by=OPERATOR, after={"command": command, **details})

    def say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()

    def say_json(self, value: Any) -> None:
        self.say(json.dumps(value, indent=2, default=str, allow_nan=False))
