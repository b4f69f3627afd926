"""Deadlines as an iCalendar feed (RFC 5545). It leaves the system, so even the desk gets only the blinded view."""

import hashlib
from collections.abc import Iterator
from datetime import UTC, timedelta

from django.conf import settings
from django.db.models import Q

from safety import permissions
from safety.models import CalendarFeed, Obligation
from safety.selectors import deadlines, rules
from trials.access import Access

_LINE_BYTES = 75


def hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def calendar_for(token: str) -> bytes | None:
    """None unless the token's owner may still see the study's deadlines."""
    feed = CalendarFeed.objects.filter(token_hash=hashed(token)).select_related("study", "user").first()
    if feed is None or not (access := Access.of(feed.user, feed.study)).may(permissions.VIEW_DEADLINES):
        return None
    return b"".join(_folded(line) for line in _lines(access))


def _lines(access: Access) -> Iterator[str]:
    study, rulebook = access.study, rules.rulebook(access.study)
    yield from ("BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//Trialwarden//Safety deadlines//EN")
    yield f"X-WR-CALNAME:{study.code} safety deadlines"
    shown = Q(status=Obligation.Status.OPEN) | Q(status=Obligation.Status.DESK, due__gte=study.today())
    for one in deadlines.obligations(access).filter(shown).select_related("case"):
        title = _text(f"{study.code} {one.case.code}: {rulebook.rules[one.rule].name}")
        identity = hashed(f"{study.code} {one.case.code} {one.name}")[:32]
        warning = (one.due - rulebook.calendar.working_day(one.due, -1)).days * 24 - 9
        yield from (
            "BEGIN:VEVENT",
            f"UID:{identity}@trialwarden",
            f"DTSTAMP:{one.case.last_received.astimezone(UTC):%Y%m%dT%H%M%SZ}",
            f"DTSTART;VALUE=DATE:{one.due:%Y%m%d}",
            f"DTEND;VALUE=DATE:{one.due + timedelta(days=1):%Y%m%d}",
            f"SUMMARY:{title}{'' if one.is_open else ' (with the unblinded desk)'}",
            f"URL:{settings.SITE_URL}{study.url('safety:case', one.case_id)}",
            "CLASS:PRIVATE",
            "TRANSP:TRANSPARENT",
        )
        if one.is_open:
            # At nine on the working day before.
            yield from (
                "BEGIN:VALARM",
                "ACTION:DISPLAY",
                f"DESCRIPTION:{title}",
                f"TRIGGER:-PT{warning}H",
                "END:VALARM",
            )
        yield "END:VEVENT"
    yield "END:VCALENDAR"


def _text(text: str) -> str:
    plain = "".join(character if character.isprintable() else " " for character in text)
    return plain.replace("\\", "\\\\").replace(";", "\\;").replace(",", "\\,")


def _folded(line: str) -> bytes:
    parts = [b""]
    for encoded in map(str.encode, line):
        if len(parts[-1]) + len(encoded) > _LINE_BYTES:
            parts.append(b" ")
        parts[-1] += encoded
    return b"\r\n".join(parts) + b"\r\n"
