"""The participants and verdicts behind a count."""

from base64 import b64decode
from datetime import date
from operator import itemgetter
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse

from trials.access import Access
from trials.tables import Column, Table, list_page

HEADINGS = ("Participant", "Site", "Arm", "Randomized", "Record", "Reported as", "Verdict")


def rows_behind(counted: dict[str, Any], line: str) -> list[tuple[Any, ...]]:
    """A row for each record counted, and for each participant who is counted without one."""
    _, mask_number, references = counted["lines"][line]
    mask, wanted, rows = b64decode(counted["masks"][mask_number]), set(references), []
    for position, (code, site, arm, randomized) in enumerate(counted["participants"]):
        if mask[position // 8] & (128 >> position % 8):
            records = [record for record in counted["records"].get(code, ()) if record[0] in wanted]
            day = date.fromisoformat(randomized) if randomized else None
            rows += [(code, site, arm, day, *record) for record in records or [("", "", "")]]
    return rows


def count_page(request: HttpRequest, access: Access, counted: dict[str, Any] | None, source: str) -> HttpResponse:
    line = request.GET.get("line", "")
    if not counted or line not in counted.get("lines", ()):
        raise Http404
    (table, row, population, basis, arm, _, statistic), _, references = counted["lines"][line]
    study, rows = access.study.definition, rows_behind(counted, line)
    about = [
        study.endpoints[row].name if row in study.endpoints else f"{table.replace('_', ' ').capitalize()}: {row}",
        study.all_populations[population].name if population in study.all_populations else population,
        basis and f"{basis.replace('_', '-')} basis".capitalize(),
        "All arms" if arm == "ALL" else rows[0][2] if rows else "",
        "Everyone analysed" if statistic == "N" else "",
        f"{len({one[0] for one in rows}):,} participants" if len({one[0] for one in rows}) != 1 else "1 participant",
    ]
    columns = [Column(heading, itemgetter(number)) for number, heading in enumerate(HEADINGS[: 7 if references else 4])]
    lead = ". ".join(filter(None, [*about, source])) + "."
    return list_page(Table(request, "Behind this count", rows, columns, "Nobody is counted.", closed=True), lead=lead)
