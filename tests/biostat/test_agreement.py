import pytest

from biostat.agreement import cohen_kappa, fleiss_kappa


def ratings(table):
    return zip(*[(i, j) for i, row in enumerate(table) for j, n in enumerate(row) for _ in range(n)], strict=True)


@pytest.mark.parametrize(
    ("table", "level", "expected"),
    [
        ([[88, 14, 18], [10, 40, 10], [2, 6, 12]], 0.95, (0.391563702054, 0.491525423729, 0.591487145404)),
        ([[9, 1, 0], [4, 3, 0], [2, 0, 0]], 0.9, (-0.0242406531344, 0.2732240437158, 0.5706887405661)),
    ],
)
def test_cohen_equals_r_psych(table, level, expected):
    """psych::cohen.kappa(table, alpha = 1 - level)$confid, printed to 12 digits."""
    found = cohen_kappa(*ratings(table), level=level)
    assert (found.lo, found.kappa, found.hi) == pytest.approx(expected, abs=1e-11)


def test_fleiss_equals_gwets_irrcac():
    """Krippendorff's 12 units with missing ratings, as irrCAC's documentation gives them to five decimals."""
    found = fleiss_kappa(["111", "2232", "3333", "3333", "2222", "1234", "4444", "1121", "2222", "555", "11", "3"])
    assert (found.observed, found.kappa, found.se, found.lo, found.hi) == pytest.approx(
        (0.81818, 0.76117, 0.15302, 0.42438, 1), abs=5e-6
    )
    assert found.n == 11


def test_what_cannot_be_estimated_is_none():
    assert cohen_kappa([], []) is None
    assert fleiss_kappa([]) is None
    assert fleiss_kappa(["a", "b"]) is None
    assert cohen_kappa("aaa", "aaa").kappa is None
    assert fleiss_kappa(["aa", "aaa"]).kappa is None
    assert fleiss_kappa(["ab"]).lo is None


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="both ratings"):
        cohen_kappa("ab", "a")
    with pytest.raises(ValueError, match="between 0 and 1"):
        fleiss_kappa(["ab"], level=95)
