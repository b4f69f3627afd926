"""A study's records as the frames of a cut. Import it late: it needs pandas."""

import gzip
import json
from collections.abc import Callable, Collection
from datetime import date
from typing import Any

import pandas as pd
from django.db import connection
from django.db.models import Count, QuerySet, TextField
from django.db.models.functions import Cast
from django.utils import timezone

from accounts.actors import SCHEDULER, Actor
from adjudication.models import Case, Origin
from adjudication.selectors import flat
from audit import files
from audit.snapshots import snapshot
from blinding import letters, vault
from reporting.cut import ClosedPart, Cut, schema
from reporting.models import FrozenCut, Packet
from reporting.selectors.monitoring import looks_frame
from safety.models import AdverseEvent
from safety.selectors import cuts as safety
from trials.definition import StudyDefinition
from trials.models import Deviation, Exposure, HistoryItem, Measurement, Medication, Participant, Study, Visit
from trials.partial_dates import PartialDate

CHUNK = 100_000


def _unread_monthly(study: StudyDefinition) -> set[str]:
    """Frames that this study's monthly packet does not read. They can be the bulk of a study."""
    unread = {"history", "medications", "exposure"}
    measured = study.analysis.measured_primaries
    if not (measured or (study.monitoring and study.monitoring.reads_measurements)):
        unread.add("measurements")
    if not (measured or study.monitoring or any(population.where for population in study.populations.values())):
        unread.add("baseline")
    return unread


def _frame(rows: QuerySet[Any], *same: str, **renamed: str) -> pd.DataFrame:
    """Straight from the cursor, which is several times faster than through the ORM's converters."""
    names = [*same, *renamed]
    with connection.cursor() as cursor:
        cursor.execute(*rows.order_by().values_list(*same, *renamed.values()).query.sql_with_params())
        return pd.DataFrame(cursor.fetchall(), columns=names, dtype=object)


def _of_participants(model: Any, study: Study, *columns: str) -> pd.DataFrame:
    return _frame(model.objects.filter(participant__study=study), *columns, participant="participant__code")


def _participants(study: Study, cutoff: date) -> pd.DataFrame:
    same = [name for name in schema.OPEN["participants"] if name not in ("participant", "site")]
    return _frame(study.participants.all(), *same, participant="code", site="site__code")


def _baseline(study: Study, cutoff: date) -> pd.DataFrame:
    rows = _frame(study.participants.annotate(text=Cast("baseline", TextField())), "code", "text")
    values = json.loads(f"[{','.join(rows['text'])}]")
    return pd.DataFrame(values, dtype=object).assign(participant=rows["code"])


def _measurements(study: Study, cutoff: date) -> pd.DataFrame:
    rows = Measurement.objects.filter(participant__study=study)
    codes = dict(study.participants.values_list("pk", "code"))
    columns = ["participant", "code", "taken", "visit", "value", "unit", "low", "high"]
    parts = []
    with connection.chunked_cursor() as cursor:
        cursor.execute(*rows.values_list(*columns).query.sql_with_params())
        while chunk := cursor.fetchmany(CHUNK):
            part = pd.DataFrame(chunk, columns=columns)
            local = pd.to_datetime(part["taken"], utc=True).dt.tz_convert(study.zone).dt.tz_localize(None)
            minute = local.dt.hour * 60 + local.dt.minute
            # A bare date is stored as its midnight.
            part = part.assign(taken=local.dt.normalize(), minute=minute.where(minute > 0))
            parts.append(part.assign(participant=part["participant"].map(codes)))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _medications(study: Study, cutoff: date) -> pd.DataFrame:
    """A partial date becomes the day that makes the course longest."""
    frame = _of_participants(Medication, study, "name", "drug_class", "start", "end")
    for column, side in (("start", "earliest"), ("end", "latest")):
        days = {text: getattr(PartialDate.parse(text), side) for text in set(frame[column]) if text}
        frame[column] = frame[column].map(days.get)
    return frame


def _cases(study: Study, cutoff: date) -> pd.DataFrame:
    frame = pd.DataFrame(flat.case_rows(study), columns=list(flat.CASE_COLUMNS), dtype=object)
    # The day of an import is not the day of the report, and would make an old backlog look new.
    imported = Case.objects.filter(study=study, origin=Origin.IMPORT).values_list("code", flat=True)
    frame.loc[frame["case"].isin(set(imported)), "reported"] = None
    return frame[[name for name in frame if name in schema.OPEN["cases"]]]


def _vanished(study: Study, cutoff: date) -> list[dict[str, str]]:
    kind, kept = "No longer in the source", "The last import lacked {}. Kept, and still counted."
    gone = {"missing_from_source": True}
    named = [
        *((code, "", "this participant") for code in study.participants.filter(**gone).values_list("code", flat=True)),
        *(
            (*row, "this event")
            for row in Case.objects.filter(study=study, **gone).values_list("participant__code", "code")
        ),
    ]
    models: list[Any] = [AdverseEvent, Visit, Deviation, Measurement]
    for model in models:
        counts = model.objects.filter(participant__study=study, **gone).values_list("participant__code")
        what = model._meta.verbose_name_plural
        named += [(code, "", f"some of their {what}") for code, _ in counts.annotate(Count("pk")).order_by()]
    return [
        {"kind": kind, "participant": who, "record": record, "detail": kept.format(what)} for who, record, what in named
    ]


def _recommendations(study: Study, cutoff: date) -> list[dict[str, Any]]:
    return [
        {"date": meeting.date, "recommendation": meeting.get_recommendation_display(), "text": meeting.advice}
        for meeting in study.board_meetings.exclude(signature=None)
    ]


SOURCES: dict[str, Callable[[Study, date], Any]] = {
    "participants": _participants,
    "baseline": _baseline,
    "sites": lambda study, _: _frame(study.sites.all(), "name", "country", "activated", site="code"),
    "cases": _cases,
    "reviews": lambda study, _: pd.DataFrame(flat.review_rows(study), columns=list(flat.REVIEW_COLUMNS), dtype=object),
    "adverse_events": lambda study, _: safety.adverse_events(study),
    "sae_cases": safety.sae_cases,
    "reports": lambda study, _: safety.reports(study),
    "unblindings": lambda study, _: safety.emergency_unblindings(study),
    "visits": lambda study, _: _of_participants(
        Visit, study, "date", "name", "completed", "missed_pills", "interrupted"
    ),
    "deviations": lambda study, _: _of_participants(Deviation, study, "date", "category", "major", "description"),
    "measurements": _measurements,
    "history": lambda study, _: _of_participants(HistoryItem, study, "term", "body_system"),
    "medications": _medications,
    "exposure": lambda study, _: _of_participants(Exposure, study, "start", "end"),
    "findings": _vanished,
    "recommendations": _recommendations,
}


def _previous(study: Study, cutoff: date) -> dict[str, Any]:
    """What the board last saw: the latest released packets with an earlier cutoff."""
    released = (
        study.packets.filter(cutoff__lt=cutoff, set_aside="").exclude(release=None).order_by("-cutoff", "-number")
    )
    frames: dict[str, Any] = {}
    if last := released.first():
        memo = _memo(last)
        frames["previous"] = [{"kind": last.kind, "cutoff": last.cutoff}]
        frames |= {"previous_cases": memo["cases"], "previous_saes": memo["saes"]}
    if last := released.filter(kind=Packet.Kind.QUARTERLY).first():
        frames |= {"previous_quarterly": [{"cutoff": last.cutoff}], "previous_quarterly_saes": _memo(last)["saes"]}
    return frames


def _memo(packet: Packet) -> dict[str, Any]:
    assert packet.cut is not None
    return json.loads(files.read(packet.cut.memo))


def _closed_frames(study: Study, by: Actor) -> dict[str, Any]:
    return {
        "looks": looks_frame(study, by=by),
        "regulatory_reports": safety.regulatory_reports(study, by=by),
        "desk_unblindings": safety.desk_unblindings(study, by=by),
    }


def gather(
    study: Study,
    *,
    kind: str = "monthly",
    cutoff: date | None = None,
    only: Collection[str] | None = None,
    arms_for: str = "",
    by: Actor = SCHEDULER,
) -> Cut:
    """The records as they stand at one moment, not yet stored. Call it outside any transaction.

    `only` names the frames wanted; without it the cut is a packet's whole one. With `arms_for`, which is the purpose
    that the journal notes, the cut has its closed part.
    """
    with snapshot():
        study, now = Study.objects.get(pk=study.pk), timezone.now()
        cutoff = cutoff or study.today()
        wanted = SOURCES.keys() if only is None else only
        if only is None and kind == "monthly":
            wanted = SOURCES.keys() - _unread_monthly(study.definition)
        frames = {name: SOURCES[name](study, cutoff) for name in wanted}
        closed: dict[str, Any] = {}
        if only is None:
            frames |= _previous(study, cutoff)
            closed = _closed_frames(study, by) if arms_for else {}
        codes = dict(Participant.objects.filter(study=study).values_list("pk", "code")) if arms_for else {}
    if arms_for:
        arms = vault.read_allocation(study=study, by=by, purpose=arms_for)
        closed["allocation"] = pd.DataFrame(
            [(codes[pk], arm) for pk, arm in arms.items() if pk in codes], columns=["participant", "arm"], dtype=object
        )
        if study.definition.packets.arms == "letters":
            closed["letters"] = [{"letter": letter, "arm": arm} for arm, letter in letters.of(study, by=by).items()]
    locked = study.locked_at is not None
    return Cut(study.definition, kind, cutoff, now, frames, ClosedPart(closed) if arms_for else None, locked)


def thaw(frozen: FrozenCut, *, by: Actor, purpose: str) -> Cut:
    """A stored cut, with its arms."""
    vault.admit(study=frozen.study, by=by, purpose=purpose)
    return Cut.from_bytes(gzip.decompress(files.read(frozen.open_part)), files.read(frozen.closed_part))
