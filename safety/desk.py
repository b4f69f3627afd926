"""The unblinded desk's sealed storage. It checks no role: the selectors and actions that use it do.

Whether a regulatory report went tells the arm. So the desk's obligations and submissions are ordinary model instances
that are never saved as rows: they are kept here, and each change is journaled on the closed chain.
"""

import json
import zlib
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from django.db.models import Model

from audit import sealing
from audit.encoding import canonical
from safety.models import DeskLedger, DeskLocker, Obligation, SafetyCase, Submission
from trials.models import Study

FORMAT = 1
# Sealed lengths go up in these steps, so that a length does not tell how much the desk has sent.
LEDGER_STEP = 1 << 18
LOCKER_STEP = 1 << 20

# An obligation is kept as a list in this order, which sorts by deadline and is quick to read by the thousand.
_OBLIGATION = (
    *("due_at", "case_id", "rule", "sequence", "status", "settled_at"),
    *("version", "day_zero", "due", "why", "rejected", "reminded"),
)
_SUBMISSION = tuple(field.attname for field in Submission._meta.concrete_fields)

M = TypeVar("M", bound=Model)


def plain(value: Any) -> Any:
    return json.loads(canonical(value, sort_keys=False))


def _revived(model: type[M], values: dict[str, Any]) -> M:
    fields = {field.attname: field for field in model._meta.concrete_fields}
    return model(**{name: fields[name].to_python(value) for name, value in values.items()})


def revive_obligation(row: list[Any]) -> Obligation:
    return _revived(Obligation, dict(zip(_OBLIGATION, row, strict=True)) | {"regulatory": True})


class Ledger:
    """For each case at the desk: its `unblinding`, `obligations` and `submissions`. Change it under the lock."""

    def __init__(self, study_code: str, sealed: bytes | None) -> None:
        self.context = f"desk:{study_code}"
        kept: dict[str, Any] = {"format": FORMAT}
        if sealed:
            kept = json.loads(zlib.decompress(sealing.unseal(sealed, self.context)))
        if kept["format"] != FORMAT:
            raise sealing.Tampered("The unblinded desk's ledger was written by a newer release.")
        self.cases: dict[str, dict[str, Any]] = kept.get("cases", {})

    @classmethod
    def to_change(cls, study: Study) -> "Ledger":
        return cls(study.code, _sealed_ledger(study))

    @classmethod
    def to_read(cls, study: Study) -> "Ledger":
        """Shared between requests for as long as the sealed bytes stay the same."""
        return _shared(study.code, _sealed_ledger(study))

    def save(self, study: Study) -> None:
        packed = zlib.compress(json.dumps({"format": FORMAT, "cases": self.cases}).encode(), 1)
        sealed = sealing.seal(packed, self.context, at_least=LEDGER_STEP)
        DeskLedger.objects.update_or_create(study=study, defaults={"sealed": sealed})

    def _page(self, case_id: int) -> dict[str, Any]:
        return self.cases.setdefault(str(case_id), {})

    def unblinding(self, case_id: int) -> dict[str, Any] | None:
        return self.cases.get(str(case_id), {}).get("unblinding")

    def put_unblinding(self, case_id: int, record: dict[str, Any]) -> None:
        self._page(case_id)["unblinding"] = plain(record)

    def obligations(self, case_id: int) -> list[Obligation]:
        return [revive_obligation(row) for row in self.cases.get(str(case_id), {}).get("obligations", [])]

    def put_obligations(self, case_id: int, obligations: list[Obligation]) -> None:
        rows = [[getattr(obligation, name) for name in _OBLIGATION] for obligation in obligations]
        self._page(case_id)["obligations"] = plain(rows)

    def submissions(self, case_id: int) -> list[Submission]:
        kept = self.cases.get(str(case_id), {}).get("submissions", {})
        return [_revived(Submission, plain(values)) for values in kept.values()]

    def put_submission(self, submission: Submission) -> None:
        values = plain({name: getattr(submission, name) for name in _SUBMISSION})
        self._page(submission.case_id).setdefault("submissions", {})[str(submission.pk)] = values

    def obligation_rows(self) -> Iterator[list[Any]]:
        return (row for page in self.cases.values() for row in page.get("obligations", []))

    def submission_rows(self) -> Iterator[dict[str, Any]]:
        return (values for page in self.cases.values() for values in page.get("submissions", {}).values())

    @cached_property
    def open_rows(self) -> list[list[Any]]:
        """Soonest due first."""
        return sorted(row for row in self.obligation_rows() if row[4] == Obligation.Status.OPEN)


_shared = lru_cache(maxsize=8)(Ledger)


def _sealed_ledger(study: Study) -> bytes | None:
    sealed = DeskLedger.objects.filter(study=study).values_list("sealed", flat=True).first()
    return bytes(sealed) if sealed else None


class Locker:
    """The exact bytes of the desk's reports, proofs and acknowledgements on one case, by their SHA-256."""

    def __init__(self, case: SafetyCase) -> None:
        self.case, self.context = case, f"desk:{case.study.code}:{case.pk}"
        self.files: dict[str, bytes] = {}
        if row := DeskLocker.objects.filter(case=case).first():
            index, _, rest = sealing.unseal(row.sealed, self.context).partition(b"\n")
            for digest, size in json.loads(index)["files"]:
                self.files[digest], rest = rest[:size], rest[size:]

    def save(self) -> None:
        index = {"format": FORMAT, "files": [(digest, len(content)) for digest, content in self.files.items()]}
        packed = b"".join([json.dumps(index).encode(), b"\n", *self.files.values()])
        sealed = sealing.seal(packed, self.context, at_least=LOCKER_STEP)
        DeskLocker.objects.update_or_create(case=self.case, defaults={"sealed": sealed})
