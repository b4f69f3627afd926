from collections.abc import Callable
from typing import IO

from django.template.loader import render_to_string
from django.utils import timezone

from accounts.actors import OPERATOR, Actor
from audit.snapshots import snapshot
from exchange.exports.archive import catalogue, papers
from exchange.exports.archive.tables import DICTIONARY, as_csv, open_sealed, tables
from exchange.exports.package import Package, last_entry
from trials.models import Study
from trials.problems import Refused

FORMAT = 1


def write_archive(
    study: Study,
    out: IO[bytes],
    *,
    by: Actor,
    unblinded: bool,
    originals: bool,
    progress: Callable[[float, float, str], None],
) -> None:
    """The study at one moment. The blinded copy unseals nothing, and does not depend on who asks or when."""
    if originals and not (unblinded and by == OPERATOR):
        raise Refused("Originals may name arms, so they go only into an operator's unblinded archive.")
    openers = open_sealed(study, by) if unblinded else {}
    with snapshot(), timezone.override(study.zone):
        study = Study.objects.get(pk=study.pk)
        last, archived = last_entry(study), tables(study, openers)
        shelves = {
            "Study file and journal": list(papers.record(study, unblinded)),
            "Packets and reports to the board": list(papers.board_packets(study, unblinded)),
            "Safety reports": list(papers.safety_reports(study)),
            "The unblinded desk": list(papers.desk(study)) if unblinded else [],
            "Source documents": list(papers.released_documents(study)),
            "Originals": list(papers.originals(study)) if originals else [],
        }
        context = {
            "study": study,
            "format": FORMAT,
            "unblinded": unblinded,
            "last": last,
            "tables": [(table, table.rows.count()) for table in archived],
            "shelves": shelves,
            "left_out": sorted((catalogue.EXCLUDED | catalogue.EXCLUDED_APPS | catalogue.OMITTED).items()),
        }
        contents = [(table.name, table.content) for table in archived]
        contents += [(paper.name, paper.read) for shelf in shelves.values() for paper in shelf]  # type: ignore[misc]
        with Package(out, last.at.astimezone(study.zone)) as package:
            package.add("index.html", render_to_string("exchange/exports/index.html", context).encode())
            package.add("dictionary.csv", as_csv(DICTIONARY, (row for one in archived for row in one.dictionary())))
            for done, (name, read) in enumerate(contents):
                progress(done, len(contents), f"Writing the {name.partition('/')[0]}")
                package.add(name, read())
