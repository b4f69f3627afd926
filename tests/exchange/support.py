import csv
import io
from pathlib import Path

import pytest
import yaml

from accounts.actors import OPERATOR
from audit import events
from audit.models import Entry
from blinding import vault
from exchange.importing import Manner, load_into
from exchange.reading.bundle import read_files
from exchange.reading.sheets import Context, Options
from tabular.files import File, files_at
from tests.support.trial import DEFINITION
from trials.definition import parse_study
from trials.problems import BadInput

PARTICIPANTS = """participant,site,randomized,first_dose,last_contact,age,sex
001,S1,2025-01-20,2025-01-20,2025-04-21,61,F
002,S1,2025-01-02,,2025-04-01,54.5,M
003,S2,2025-02-13,2025-02-14,2025-03-30,78,F
"""


def files(**contents):
    return [
        File(name if "." in name else f"{name}.csv", lambda data=data: data.encode() if isinstance(data, str) else data)
        for name, data in contents.items()
    ]


def as_csv(rows, **dialect):
    csv.writer(stream := io.StringIO(), **dialect).writerows(rows)
    return stream.getvalue()


def context(*, unblinded=False, options=None, **keys):
    study = parse_study(yaml.safe_dump({"code": "T", **DEFINITION, **keys}, sort_keys=False))
    return Context(study, options or Options(), unblinded)


def read(sources, within=None):
    """The bundle of files, or of paths, that must have no problem."""
    within = within or context()
    found = [file for one in sources for file in (files_at(one) if isinstance(one, Path) else [one])]
    bundle = read_files(found, within)
    assert not within.problems, "\n".join(map(str, within.problems))
    return bundle


def rows(bundle, kind, *names):
    return [row for batch in bundle.of(kind) for row in zip(*(batch.columns[name] for name in names), strict=True)]


def put(trial, by=OPERATOR, manner=None, **contents):
    return load_into(trial.study, files(**contents), by=by, manner=manner or Manner())


def refusal(trial, **arguments):
    with pytest.raises(BadInput) as refused:
        put(trial, **arguments)
    return refused.value.problems


def entries(study, *names):
    found = map(events.read, Entry.objects.filter(study=study.code).order_by("pk"))
    return [event for event in found if not names or event.name in names]


def arms(study):
    held = vault.read_allocation(study=study, by=OPERATOR, purpose="A test")
    return {code: held[pk] for pk, code in study.participants.values_list("pk", "code") if pk in held}
