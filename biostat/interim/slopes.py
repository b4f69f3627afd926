"""Each participant's trend in a marker on the log scale, as a proportional rise per day."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit


def log_slopes(who: ArrayLike, day: ArrayLike, value: ArrayLike, participants: int) -> NDArray[np.float64]:
    """Least-squares slopes of log value on day. NaN for anyone without positive readings at two different times."""
    values = np.asarray(value, float)
    usable = values > 0
    people, days, logs = np.asarray(who, np.intp)[usable], np.asarray(day, float)[usable], np.log(values[usable])
    counts = np.maximum(np.bincount(people, minlength=participants), 1)
    centred = days - (np.bincount(people, days, participants) / counts)[people]
    spread = np.bincount(people, centred**2, participants)
    products = np.bincount(people, centred * logs, participants)
    return np.divide(products, spread, out=np.full(participants, np.nan), where=spread > 1e-12)


def rising(slopes: NDArray[np.float64], daily_rise: float) -> NDArray[np.bool_]:
    return np.expm1(slopes) >= daily_rise - 1e-12


def mean_daily_rise(slopes: NDArray[np.float64]) -> tuple[float, float, float] | None:
    """The mean slope and its two-sided 95% t interval, each as exp(slope) - 1. None with under two slopes."""
    if len(slopes) < 2:
        return None
    half = stdtrit(len(slopes) - 1, 0.975) * slopes.std(ddof=1) / np.sqrt(len(slopes))
    mean, low, high = np.expm1(slopes.mean() + np.array([0, -half, half])).tolist()
    return mean, low, high
