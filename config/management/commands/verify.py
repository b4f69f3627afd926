from typing import Any

from audit.verification import verify
from trials.commands import OperatorCommand
from trials.problems import Refused


class Command(OperatorCommand):
    help = "Check every journal chain, signature and stored file."

    def run(self, **options: Any) -> None:
        report = verify()
        if report.faults:
            raise Refused("\n".join(["Verification failed.", *report.faults]))
        self.say(
            f"Verified {report.entries:,} journal entries in {report.chains:,} chains, "
            f"{report.signatures:,} signatures and {report.files:,} stored files."
        )
