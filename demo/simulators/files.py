"""Turns days counted from today into dates and times, and writes the tables."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

DAY_COLUMNS = {
    *("screened", "consented", "randomized", "first_dose", "last_dose", "last_contact", "withdrawn", "died"),
    *("completed", "discontinued", "drug_stopped", "activated", "onset", "adjudicated_onset", "date", "start", "end"),
    *("received", "sent", "taken"),
}


def _as_text(days: pd.Series, today: date) -> np.ndarray:
    # A column has few different values, and each is formatted once.
    positions, values = pd.factorize(days)
    moments = np.datetime64(today, "m") + np.round(values.to_numpy(float) * 1440).astype("timedelta64[m]")
    texts = [text.removesuffix("T00:00") for text in np.datetime_as_string(moments)]
    return np.array([*texts, ""], dtype=object)[positions]


def write_tables(tables: dict[str, pd.DataFrame], folder: Path, today: date) -> None:
    for name, table in tables.items():
        if table.empty and name != "events":
            continue
        days = [column for column in table if column in DAY_COLUMNS and pd.api.types.is_float_dtype(table[column])]
        flags = [column for column in table if pd.api.types.is_bool_dtype(table[column])]
        table = table.assign(
            **{column: _as_text(table[column], today) for column in days},
            **{column: np.where(table[column], "yes", "no") for column in flags},
        )
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n", float_format="%.10g")
