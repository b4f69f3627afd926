"""What can be checked only against the study's records. It runs beside the reading, so that all errors come at once."""

from typing import Any

from adjudication.models import Case
from exchange.importing.records import MODELS, field_of
from exchange.reading import arms
from exchange.reading.bundle import Bundle
from exchange.reading.sheets import Batch, Context
from safety.facts import Facts
from safety.models import SafetyCase
from trials.models import Site, Study

_LISTS = {"participants", "dm", "redcap"}


def check(bundle: Bundle, study: Study | None, context: Context) -> None:
    if study is None and "code" in context.unsound:
        return  # It may be a study whose records are here.
    stored = set(study.participants.values_list("code", flat=True)) if study else set()
    lists = [batch for batch in bundle.of("participants") if batch.complete]
    listed = {code for batch in lists for code in batch.columns["participant"] if code}
    for batch in lists:
        _renumbered(batch, stored, listed, context)
    for batch in bundle.batches:
        # If the list of participants was refused whole, every row would seem to name a stranger.
        if "participant" in batch.columns and not bundle.unread & _LISTS:
            _strangers(batch, stored | listed, context)
        _too_long(batch, context)
    _taken_numbers(bundle, study, context)
    _owners(bundle, study, context)
    if not bundle.unread & {"saes", "redcap"}:
        _unknown_cases(bundle, study, context)


def _taken_numbers(bundle: Bundle, study: Study | None, context: Context) -> None:
    for batch in bundle.of("events") if study else ():
        ours = set(Case.objects.filter(study=study, source_key="").values_list("code", flat=True))
        cause = "is the number of a case that was opened here."
        codes = enumerate(batch.columns["event"])
        context.refuse(batch, "event", ((at, f"'{code}' {cause}") for at, code in codes if code in ours))


def _owners(bundle: Bundle, study: Study | None, context: Context) -> None:
    for batch in bundle.of("saes"):
        owners = dict(SafetyCase.objects.filter(study=study).values_list("code", "participant__code")) if study else {}
        causes = (
            (at, f"Case {case} belongs to another participant, {context.quote(owners[case])}.")
            for at, (case, code) in enumerate(zip(batch.columns["case"], batch.columns["participant"], strict=True))
            if case and code and owners.setdefault(case, code) != code
        )
        context.refuse(batch, "participant", causes)


def _unknown_cases(bundle: Bundle, study: Study | None, context: Context) -> None:
    for batch in bundle.of("submissions"):
        known = {None, *(case for saes in bundle.of("saes") for case in saes.columns["case"])}
        known.update(SafetyCase.objects.filter(study=study).values_list("code", flat=True) if study else ())
        cases = enumerate(batch.columns["case"])
        context.refuse(
            batch, "case", ((at, f"There is no safety case '{case}'.") for at, case in cases if case not in known)
        )


def _bare(code: str) -> str:
    return code.removesuffix(".0").lstrip("0").casefold()


def _renumbered(batch: Batch, stored: set[str], listed: set[str], context: Context) -> None:
    """A spreadsheet turns 001 into 1, and the whole trial would be enrolled twice."""
    absent = {_bare(code): code for code in stored - listed}
    causes = (
        (index, f"'{code}' is new, but the study has '{absent[_bare(code)]}'. Save the column as text, with its zeros.")
        for index, code in enumerate(batch.columns["participant"])
        if code and code not in stored and _bare(code) in absent
    )
    context.refuse(batch, "participant", causes)


def _strangers(batch: Batch, known: set[str], context: Context) -> None:
    codes = batch.columns["participant"]
    unknown = set(codes) - known - {None}
    if not unknown or (batch.kind == "allocation" and batch.origin in (arms.FIRM, arms.LIKELY)):
        return  # An arm column's rows are checked as part of their own file.
    alike = {_bare(code): code for code in known}

    def cause(code: str) -> str:
        hint = f" Did you mean '{alike[_bare(code)]}'? Identifiers are text." if _bare(code) in alike else ""
        return f"{context.quote(code)} is an unknown participant: not in the study, nor in these files.{hint}"

    context.refuse(batch, "participant", ((index, cause(code)) for index, code in enumerate(codes) if code in unknown))


def _lengths(kind: str) -> dict[str, int | None]:
    if kind == "saes":
        rules = ((name, rule) for name, field in Facts.model_fields.items() for rule in field.metadata)
        return {name: rule.max_length for name, rule in rules if hasattr(rule, "max_length")}
    model: Any = (MODELS | {"sites": Site}).get(kind)
    return {field.name: field.max_length for field in model._meta.concrete_fields} if model else {}


def _too_long(batch: Batch, context: Context) -> None:
    limits = _lengths(batch.kind)
    for name, values in batch.columns.items():
        limit = limits.get(field_of(batch.kind, name))
        if limit and (long := {value for value in set(values) if isinstance(value, str) and len(value) > limit}):
            cause = f"The text is longer than {limit:,} characters."
            context.refuse(batch, name, ((index, cause) for index, value in enumerate(values) if value in long))
