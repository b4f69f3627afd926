import csv
import json
from datetime import date
from io import BytesIO, StringIO
from zipfile import ZipFile

import pandas as pd
import pyreadstat

from accounts.actors import OPERATOR
from exchange.exports.actions import specify
from exchange.exports.making import write


def exported(study, kind, *, unblinded=False, basis="", cutoff=None, by=OPERATOR, **more):
    out = BytesIO()
    write(specify(study, kind, unblinded, basis, cutoff), out, by=by, **more)
    return out.getvalue()


def unzipped(content):
    with ZipFile(BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows_of(content):
    return list(csv.DictReader(StringIO(content.decode("utf-8-sig"), newline="")))


def dataset(files, name):
    """The rows of the JSON file, once ReadStat has found the same in the transport file."""
    written = json.loads(files[f"{name}.json"])
    read, about = pyreadstat.read_xport(BytesIO(files[f"{name}.xpt"]), encoding="utf-8")
    assert about.column_names_to_labels == {column["name"]: column["label"] for column in written["columns"]}
    rows = [
        [None if pd.isna(value) else value.isoformat() if isinstance(value, date) else value for value in row]
        for row in read.itertuples(index=False)
    ]
    assert rows == written["rows"]
    return [dict(zip(read.columns, row, strict=True)) for row in written["rows"]]
