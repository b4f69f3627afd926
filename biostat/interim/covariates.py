"""Baseline variables as the columns of an interim model."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

INDICATOR_FROM = 0.10


def covariate_columns(baseline: pd.DataFrame) -> NDArray[np.float64]:
    """Numbers are centred and scaled to SD 1. A category gets an indicator for each level but its commonest.

    A missing value is imputed once, by the median or the commonest level. A variable that is missing in 10% or more
    also gets an indicator of that. A variable that does not vary is left out.
    """
    columns: list[NDArray[np.float64]] = []
    for _, values in baseline.items():
        missing = values.isna()
        if missing.all():
            continue
        if pd.api.types.is_numeric_dtype(values):
            filled = values.astype(float).fillna(values.median()).to_numpy()
            if np.ptp(filled) > 0:
                columns.append((filled - filled.mean()) / filled.std())
        else:
            levels = values.dropna().astype(str).value_counts().sort_index().sort_values(ascending=False, kind="stable")
            columns += [(~missing & (values.astype(str) == level)).to_numpy(float) for level in levels.index[1:]]
        if missing.mean() >= INDICATOR_FROM:
            columns.append(missing.to_numpy(float))
    return np.column_stack(columns) if columns else np.empty((len(baseline), 0))
