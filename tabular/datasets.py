"""A typed data set, and its writers for SAS transport (XPT, version 5) and CDISC Dataset-JSON 1.1.

The transport file is written here because the library that reads it stamps the clock into each file, and has no way
to be told the types of an empty data set.
"""

import json
import math
import re
import struct
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import lru_cache
from typing import Any, Literal, NamedTuple

LONGEST_TEXT, LONGEST_LABEL, LONGEST_NAME = 200, 40, 8
_CARD = 80
_SAS_EPOCH = date(1960, 1, 1)
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]


class Variable(NamedTuple):
    name: str
    label: str
    kind: Literal["string", "integer", "double", "date"] = "string"
    """A `date` is a number in XPT, as ADaM wants it. SDTM's dates are strings."""


@dataclass(frozen=True)
class Dataset:
    name: str
    label: str
    variables: list[Variable]
    rows: list[dict[str, Any]]
    """By the variables' names. A value that is left out is missing."""
    keys: tuple[str, ...] = ()

    def column(self, variable: Variable) -> list[Any]:
        if variable.kind == "string":
            return [(row.get(variable.name) or "").rstrip() for row in self.rows]
        return [row.get(variable.name) for row in self.rows]


def pieces(text: str) -> list[str]:
    """Pieces of at most 200 bytes that join to the text. They break before a space, since XPT drops trailing ones."""
    found, rest = [], text.rstrip()
    while len(encoded := rest.encode()) > LONGEST_TEXT:
        head = encoded[:LONGEST_TEXT].decode(errors="ignore")
        head = head.rpartition(" ")[0].rstrip() or head.rstrip() or head
        found.append(head)
        rest = rest[len(head) :]
    return [*found, rest]


def continuation(variable: Variable, number: int) -> Variable:
    """Named as SDTM names it: a number after the name, or in place of its last letters."""
    name = variable.name[: LONGEST_NAME - len(str(number))] + str(number)
    return Variable(name, f"{variable.label[: LONGEST_LABEL - len(str(number)) - 1]} {number}")


def continued(dataset: Dataset) -> Dataset:
    """The data set with each long text carried on in further variables."""
    variables, rows = [], [dict(row) for row in dataset.rows]
    for variable in dataset.variables:
        most = 0
        for row in rows if variable.kind == "string" else ():
            row[variable.name], *more = pieces(row.get(variable.name) or "")
            row.update((continuation(variable, number).name, piece) for number, piece in enumerate(more, 1))
            most = max(most, len(more))
        variables += [variable, *(continuation(variable, number) for number in range(1, most + 1))]
    return replace(dataset, variables=variables, rows=rows)


def to_json(dataset: Dataset, *, study: str, made: datetime) -> bytes:
    described, columns = [], []
    for variable in dataset.variables:
        values = dataset.column(variable)
        about: dict[str, Any] = {"itemOID": f"IT.{dataset.name}.{variable.name}", "name": variable.name}
        about |= {"label": variable.label, "dataType": variable.kind}
        if variable.kind == "string":
            about["length"] = max([1, *map(len, values)])
        if variable.kind == "date":
            about |= {"targetDataType": "integer", "displayFormat": "DATE9."}
        if variable.name in dataset.keys:
            about["keySequence"] = dataset.keys.index(variable.name) + 1
        described.append(about)
        columns.append(values)
    whole = {
        "datasetJSONCreationDateTime": made.isoformat(timespec="seconds"),
        "datasetJSONVersion": "1.1.0",
        "studyOID": study,
        "itemGroupOID": f"IG.{dataset.name}",
        "records": len(dataset.rows),
        "name": dataset.name,
        "label": dataset.label,
        "columns": described,
        "rows": list(zip(*columns, strict=True)),
    }
    return json.dumps(
        whole, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=date.isoformat
    ).encode()


def to_xpt(dataset: Dataset, *, made: datetime) -> bytes:
    """Text is UTF-8. Whatever the format cannot hold is refused, never cut: pass long text through `continued`."""
    if len({variable.name.upper() for variable in dataset.variables}) < len(dataset.variables):
        raise ValueError(f"Two variables of {dataset.name} have one name.")
    described, columns, position = [], [], 0
    for number, variable in enumerate(dataset.variables, 1):
        width, cells = _cells(variable, dataset.column(variable))
        shown = (b"DATE    ", 9) if variable.kind == "date" else (b" " * 8, 0)
        head = (1 + (variable.kind == "string"), 0, width, number, _name(variable.name), _label(variable.label))
        described.append(struct.pack(">hhhh8s40s8shhh2x8shhi52x", *head, *shown, 0, 0, b" " * 8, 0, 0, position))
        columns.append(cells)
        position += width
    stamp = f"{made:%d}{_MONTHS[made.month - 1]}{made:%y:%H:%M:%S}".encode()
    origin = b"9.4".ljust(40) + stamp
    parts = [
        _header("LIBRARY"),
        b"SAS     SAS     SASLIB  " + origin,
        stamp,
        _header("MEMBER", "000000000000000001600000000140"),
        _header("DSCRPTR"),
        b"SAS     " + _name(dataset.name) + b"SASDATA " + origin,
        stamp.ljust(32) + _label(dataset.label),
        _header("NAMESTR", f"{len(described):010}".ljust(30, "0")),
        b"".join(described),
        _header("OBS"),
        b"".join(map(b"".join, zip(*columns, strict=True))),
    ]
    return b"".join(part + b" " * (-len(part) % _CARD) for part in parts)


def _header(kind: str, numbers: str = "0" * 30) -> bytes:
    return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{numbers}".encode()


def _name(name: str) -> bytes:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,7}", name):
        raise ValueError(f"'{name}' is not a name of at most {LONGEST_NAME} letters, digits and underscores.")
    return name.encode().ljust(LONGEST_NAME)


def _label(label: str) -> bytes:
    if len(label.encode()) > LONGEST_LABEL:
        raise ValueError(f"The label '{label}' is longer than {LONGEST_LABEL} bytes.")
    return label.encode().ljust(LONGEST_LABEL)


def _cells(variable: Variable, values: list[Any]) -> tuple[int, list[bytes]]:
    if variable.kind == "date":
        values = [None if day is None else (day - _SAS_EPOCH).days for day in values]
    if variable.kind != "string":
        return 8, list(map(_ibm, values))
    encoded = {text: text.encode() for text in set(values)}
    width = max([1, *map(len, encoded.values())])
    if width > LONGEST_TEXT:
        raise ValueError(f"A value of {variable.name} is longer than {LONGEST_TEXT} bytes.")
    padded = {text: raw.ljust(width) for text, raw in encoded.items()}
    return width, [padded[text] for text in values]


@lru_cache(maxsize=4096)
def _ibm(number: float | None) -> bytes:
    """IBM's floating point: a sign, a power of 16 in excess 64, and 56 bits, which hold any double's 53."""
    if number is None:
        return b".".ljust(8, b"\0")
    if number == 0:
        return bytes(8)
    fraction, power = math.frexp(abs(number))
    hexes = -(-power // 4)
    if not (math.isfinite(number) and -64 <= hexes < 64):
        raise ValueError("A number is beyond the range of a transport file.")
    return bytes([128 * (number < 0) + 64 + hexes]) + int(math.ldexp(fraction, 56 + power - 4 * hexes)).to_bytes(
        7, "big"
    )
