"""The slow work behind packets and live tables. Import it late: it needs pandas and ReportLab."""

import gzip
import json
from typing import Any

from django.db import transaction
from django.utils import timezone

from accounts.actors import SCHEDULER, Actor
from audit import files, journal, progress, sealing
from audit.encoding import canonical
from audit.locking import lock_study
from reporting.cut import Cut
from reporting.cut.frames import plain
from reporting.models import FrozenCut, LiveOutcomes, Packet
from reporting.packet import files as rendering
from reporting.selectors import packets as selectors
from reporting.selectors.records import gather, thaw
from trials.models import Study
from trials.notices import notify
from trials.problems import Refused
from trials.roles import Role
from trials.selectors import holders


def _packed(value: Any) -> bytes:
    return gzip.compress(json.dumps(value, separators=(",", ":")).encode(), compresslevel=1, mtime=0)


def _freeze(packet: Packet, by: Actor) -> Cut:
    """The packet's cut. A second try after a crash keeps the first try's, and unchanged records keep their cut."""
    study, purpose = packet.study, f"Packet {packet.number}"
    if packet.cut:
        return thaw(packet.cut, by=by, purpose=purpose)
    cut = gather(study, kind=packet.kind, cutoff=packet.cutoff, arms_for=purpose, by=by)
    frozen = FrozenCut.objects.filter(study=study, fingerprint=cut.open_fingerprint).order_by("pk").last()
    if frozen and files.read(frozen.closed_part) == cut.closed_bytes():
        cut = cut.frozen_on(frozen.frozen_at)
    else:
        frozen = _store(study, cut, by)
    with transaction.atomic():
        lock_study(study.code)
        packet.refresh_from_db()
        if not packet.cut:
            journal.update(study, "reporting.packet_cut", packet, by=by, cut_id=frozen.pk)
            return cut
    return _freeze(packet, by)


def _store(study: Study, cut: Cut, by: Actor) -> FrozenCut:
    memo = {"format": 1, "cases": plain(cut["cases"]), "saes": plain(cut["sae_cases"][["case", "version"]])}
    open_part, closed_part = gzip.compress(cut.open_bytes(), compresslevel=1, mtime=0), cut.closed_bytes()
    with transaction.atomic():
        frozen = FrozenCut.objects.create(
            study=study,
            frozen_at=cut.frozen_at,
            fingerprint=cut.open_fingerprint,
            locked=cut.locked,
            open_part=files.store(study, open_part, by=by),
            closed_part=files.store(study, closed_part, by=by, sealed=True),
            memo=files.store(study, canonical(memo).encode(), by=by),
        )
        after = {"kind": cut.kind, "cutoff": cut.cutoff, "fingerprint": cut.open_fingerprint}
        journal.record(study, "reporting.cut_frozen", by=by, subject=frozen, after=after)
    return frozen


def _web_files(cut: Cut, built: rendering.Packet) -> dict[str, bytes]:
    from reporting.packet.web import WebView

    assert built.closed is not None
    pooled, closed = (WebView(one.sections, one.results, closed=one.closed) for one in (built.open, built.closed))
    return {
        selectors.view_file("open"): _packed(pooled.view),
        selectors.view_file("closed"): _packed(closed.view),
        selectors.COUNTED: _packed(closed.counted(cut)),
    }


def _keep(packet: Packet, contents: dict[str, bytes], by: Actor) -> dict[str, str]:
    return packet.files | {
        name: str(files.store(packet.study, content, by=by, sealed=selectors.is_closed(name)).pk)
        for name, content in contents.items()
        if name not in packet.files
    }


def make_packet(
    packet: Packet, *, by: Actor = SCHEDULER, report: rendering.Progress | None = None, web: bool = True
) -> dict[str, bytes]:
    """Freeze, build and store a packet that was asked for. Returns its files."""
    reporter = progress.Reporter(packet)
    report = report or (lambda done, step: reporter(0.1 + 0.8 * done, 1, step))
    report(0, "Freezing the cut")
    cut = _freeze(packet, by)
    built = rendering.build_packet(cut, report)
    contents = built.files | (_web_files(cut, built) if web else {})
    with transaction.atomic():
        lock_study(packet.study.code)
        packet.refresh_from_db()
        if not packet.made_at:
            made: dict[str, Any] = {"files": _keep(packet, contents, by), "made_at": timezone.now(), "failure": ""}
            journal.update(packet.study, "reporting.packet_made", packet, by=by, **made)
            # Making the link imports every view.
            if reviewers := holders(packet.study, Role.UNBLINDED_STATISTICIAN):
                subject, key = f"{packet} is ready for your review", f"packet made {packet.number}"
                notify(packet.study, reviewers, subject=subject, link=packet.get_absolute_url(), key=key)
    return built.files


def _rebuilt(packet: Packet, by: Actor) -> tuple[Cut, rendering.Packet]:
    if not packet.made_at or not packet.cut:
        raise Refused(f"Packet {packet.number} has not been made yet.")
    reporter = progress.Reporter(packet)
    cut = thaw(packet.cut, by=by, purpose=f"Rebuilding packet {packet.number}")
    return cut, rendering.build_packet(cut, lambda done, step: reporter(done, 1, step))


def rebuild(packet: Packet, *, by: Actor) -> tuple[dict[str, bytes], list[str]]:
    """The packet's files, built again from its cut, and the names of any that differ from those stored."""
    contents = _rebuilt(packet, by)[1].files
    return contents, [
        name for name in contents if name not in packet.files or contents[name] != selectors.stored(packet, name)
    ]


def make_web_view(packet: Packet) -> None:
    """For a packet from the command line, which spares itself this work."""
    if selectors.COUNTED in packet.files:
        return
    cut, built = _rebuilt(packet, SCHEDULER)
    same = all(
        built.files[name] == selectors.stored(packet, name) for name in ("open-results.csv", "closed-results.csv")
    )
    # After an upgrade that corrects a result, the view must not disagree with the PDF that it stands beside.
    contents = (
        _web_files(cut, built)
        if same
        else dict.fromkeys(
            (selectors.view_file("open"), selectors.view_file("closed"), selectors.COUNTED), _packed({"sections": []})
        )
    )
    with transaction.atomic():
        lock_study(packet.study.code)
        packet.refresh_from_db()
        kept = _keep(packet, contents, SCHEDULER)
        journal.update(packet.study, "reporting.web_view_made", packet, by=SCHEDULER, files=kept)


def refresh_live_outcomes(study: Study) -> None:
    from reporting.live import frames_needed, outcome_tables
    from reporting.packet.web import WebView

    as_of = timezone.now()
    cut = gather(study, only=frames_needed(study.definition), arms_for="Live outcome tables")
    web = WebView(*outcome_tables(cut), closed=True)
    sealed = {
        f"sealed_{part}": sealing.seal(_packed(value), selectors.live_context(study, part), at_least=1 << 15)
        for part, value in (("view", web.view), ("counted", web.counted(cut)))
    }
    with transaction.atomic():
        lock_study(study.code)
        if not LiveOutcomes.objects.filter(study=study, as_of__gt=as_of).exists():
            LiveOutcomes(study=study, as_of=as_of, **sealed).save()
