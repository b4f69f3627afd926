"""Brings frames into their declared shape, and into and out of plain JSON values."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from reporting.cut.schema import Columns, Kind

ARM_COLUMNS = {"arm", "armcd", "actarm", "actarmcd"}
_EMPTY: dict[Kind, Any] = {"text": "", "date": np.datetime64("NaT", "s"), "number": np.nan, "flag": False}
_DTYPES: dict[Kind, Any] = {"text": object, "date": "datetime64[s]", "number": float, "flag": bool}


def conform(given: Mapping[str, Any], schema: dict[str, Columns]) -> dict[str, pd.DataFrame]:
    """Every frame of the schema, typed and sorted. Each given one is anything that `pandas.DataFrame` accepts."""
    if unknown := given.keys() - schema.keys():
        raise ValueError(f"This part of a cut has no frame named {', '.join(sorted(unknown))}.")
    frames = {}
    for name, columns in schema.items():
        rows = given.get(name)
        frames[name] = _empty(*columns.items()) if rows is None or not len(rows) else _conform(name, rows, columns)
    return frames


@cache
def _empty(*columns: tuple[str, Kind]) -> pd.DataFrame:
    return _conform("", None, dict(columns))


def _conform(name: str, given: Any, columns: Columns) -> pd.DataFrame:
    source = given if isinstance(given, pd.DataFrame) else pd.DataFrame(given, dtype=object)
    further = sorted(set(source.columns) - columns.keys())
    if refused := [column for column in further if name != "baseline" or column.lower() in ARM_COLUMNS]:
        raise ValueError(f"The frame '{name}' of a cut cannot hold the column {', '.join(refused)}.")
    kinds: Columns = columns | dict.fromkeys(further, "text")
    arrays = {
        column: _typed(source[column], kind) if column in source else np.full(len(source), _EMPTY[kind], _DTYPES[kind])
        for column, kind in kinds.items()
    }
    frame = pd.DataFrame({column: pd.Series(values, dtype=values.dtype) for column, values in arrays.items()})
    first = frame.iloc[:, 0]
    if first.is_unique and first.is_monotonic_increasing:
        return frame
    if name in ("participants", "baseline", "allocation") and not first.is_unique:
        raise ValueError(f"The frame '{name}' of a cut holds a participant twice.")
    return frame.sort_values(first.name if first.is_unique else list(kinds), ignore_index=True)


def _typed(values: pd.Series, kind: Kind) -> np.ndarray:
    if kind == "number":
        numbers = pd.to_numeric(values).to_numpy(dtype=float, na_value=np.nan)
        return np.where(np.isfinite(numbers), numbers, np.nan)
    # Converting each distinct value once is many times faster. The code of a missing value is -1.
    codes, distinct = pd.factorize(values)
    if kind == "date":
        days = [str(value)[:10] or "NaT" for value in distinct.tolist()]
        return np.array([*days, "NaT"], dtype="datetime64[D]").astype("datetime64[s]")[codes]
    if kind == "flag":
        if not set(distinct.tolist()) <= {True, False}:
            raise ValueError(f"The column '{values.name}' of a cut holds something other than true and false.")
        return np.array([*distinct.tolist(), False], dtype=bool)[codes]
    return np.array([*map(str, distinct.tolist()), ""], dtype=object)[codes]


def plain(frame: pd.DataFrame) -> dict[str, list[Any]]:
    """The frame as lists for JSON, without its empty columns: a column added to the schema changes no fingerprint."""
    columns = {}
    for position, (name, series) in enumerate(frame.items()):
        values = series.to_numpy()
        if values.dtype.kind == "M":
            codes, distinct = pd.factorize(values)
            values = np.array([*np.datetime_as_string(distinct, "D").tolist(), None], dtype=object)[codes]
            filled = len(distinct) > 0
        elif values.dtype.kind == "f":
            filled = not np.isnan(values).all()
            values = np.where(np.isnan(values), None, values)
        else:
            filled = bool(values.astype(bool).any())
        if filled or position == 0:
            columns[str(name)] = values.tolist()
    return columns
