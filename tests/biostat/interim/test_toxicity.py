from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

from biostat.interim.parameters import ImpossibleDesign
from biostat.interim.toxicity import boundary_steps, first_crossing, pocock_boundary, stopping_chance, table_boundary


def enumerated(boundary, rate):
    paths = np.array(list(product((0, 1), repeat=len(boundary))))
    counts = paths.sum(axis=1)[(paths.cumsum(axis=1) >= boundary).any(axis=1)]
    return (rate**counts * (1 - rate) ** (len(boundary) - counts)).sum()


def test_the_published_boundary():
    boundary = pocock_boundary(20, 0.2, 0.05)
    assert boundary_steps(boundary) == [
        (3, 3, 3),
        (4, 4, 6),
        (5, 7, 9),
        (6, 10, 12),
        (7, 13, 15),
        (8, 16, 18),
        (9, 19, 20),
    ]
    assert stopping_chance(boundary, 0.2) == pytest.approx(0.0484, abs=5e-5)


def test_stopping_at_two_of_the_first_five_happens_37_times_in_100():
    assert stopping_chance(table_boundary({5: 2}), 0.25) == pytest.approx(0.37, abs=0.005)


@pytest.mark.parametrize(("rate", "level"), [(0.1, 0.05), (0.33, 0.1), (0.5, 0.02)])
def test_the_boundary_is_the_most_sensitive_one_that_brute_force_allows(rate, level):
    tails = [binom.sf(np.arange(-1, size + 1), size, rate) for size in range(1, 11)]
    options = [
        [int(np.argmax(tail <= nominal * (1 + 1e-9))) for tail in tails] for nominal in np.unique(np.concatenate(tails))
    ]
    best = [option for option in options if enumerated(option, rate) <= level][-1]
    assert pocock_boundary(10, rate, level).tolist() == best
    assert stopping_chance(best, 0.4) == pytest.approx(enumerated(best, 0.4))


def test_a_crossing_stands_even_if_later_participants_do_well():
    boundary = table_boundary({5: 2, 9: 3})
    assert first_crossing(boundary, [0, 1, 0, 1, 0, 0, 0, 0]) == 4
    assert first_crossing(boundary, [0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1]) is None
    assert first_crossing(boundary, []) is None


@pytest.mark.parametrize("table", [{3: 4}, {5: 3, 9: 2}, {}])
def test_a_senseless_table_is_refused(table):
    with pytest.raises(ImpossibleDesign, match="table"):
        table_boundary(table)


def test_a_level_that_cannot_be_met_is_refused():
    with pytest.raises(ImpossibleDesign, match="level"):
        pocock_boundary(2, 0.5, 0.05)
