from typing import Any

from audit.verification import verify
from trials.commands import OperatorCommand
from trials.problems import Refused

LISTED = 200


class Command(OperatorCommand):
    help = "Check every journal chain, signature and stored file, and compare the records with the journal."

    def run(self, **options: Any) -> None:
        report = verify()
        if report.faults:
            more = [f"And {len(report.faults) - LISTED:,} more."] if len(report.faults) > LISTED else []
            raise Refused("\n".join(["Verification failed.", *report.faults[:LISTED], *more]))
        self.say(
            f"Verified {report.entries:,} journal entries in {report.chains:,} chains, "
            f"{report.signatures:,} signatures and {report.files:,} stored files. The records agree with the journal."
        )
