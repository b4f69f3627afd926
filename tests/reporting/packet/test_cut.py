from dataclasses import replace
from datetime import timedelta

import pytest

from reporting.cut import Cut, schema
from reporting.cut.frames import ARM_COLUMNS
from tests.reporting.packet.cuts import FROZEN, cut_of, person, random_cut


def test_a_cut_survives_storage():
    cut = random_cut(more=" é")
    again = Cut.from_bytes(cut.open_bytes(), cut.closed_bytes())
    assert again.study == cut.study
    assert (again.kind, again.cutoff, again.frozen_at) == (cut.kind, cut.cutoff, FROZEN)
    assert all(again[name].equals(cut[name]) for name in schema.OPEN)
    assert again.closed_fingerprint == cut.closed_fingerprint


def test_the_fingerprint_ignores_row_order_and_the_time_but_no_value():
    cut = random_cut()
    backwards = {name: frame.iloc[::-1, ::-1] for name, frame in cut.frames.items()}
    assert replace(cut, frames=backwards, frozen_at=FROZEN + timedelta(1)).open_fingerprint == cut.open_fingerprint
    visits = cut["visits"].copy()
    visits.loc[0, "missed_pills"] += 1
    assert replace(cut, frames={**cut.frames, "visits": visits}).open_fingerprint != cut.open_fingerprint
    assert replace(cut, cutoff=cut.cutoff + timedelta(1)).open_fingerprint != cut.open_fingerprint


def test_nothing_open_depends_on_the_allocation():
    one, other = random_cut(), random_cut(shuffle=1)
    assert one.open_bytes() == other.open_bytes()
    assert one.closed_fingerprint != other.closed_fingerprint
    assert not any(ARM_COLUMNS & columns.keys() for columns in schema.OPEN.values())
    assert "PBO" not in repr(one)
    with pytest.raises(ValueError, match="no closed part"):
        one.without_arms().closed_bytes()


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ({"baseline": [{"participant": "1", "ARMCD": "PBO"}]}, "cannot hold the column ARMCD"),
        ({"cases": [{"case": "1", "arm": "PBO"}]}, "cannot hold the column arm"),
        ({"allocation": []}, "no frame named allocation"),
        ({"baseline": [{"participant": "1"}] * 2}, "a participant twice"),
        ({"visits": [{"participant": "1", "completed": "no"}]}, "other than true and false"),
    ],
)
def test_a_wrong_frame_is_refused(frames, message):
    with pytest.raises(ValueError, match=message):
        cut_of([person("1")], **frames)


def test_another_format_is_refused():
    cut = cut_of([person("001")])
    assert Cut.from_bytes(cut.open_bytes())["participants"]["participant"].tolist() == ["001"]
    for stored in (cut.open_bytes().replace(b'"format":1', b'"format":2'), cut.closed_bytes()):
        with pytest.raises(ValueError, match="format 1"):
            Cut.from_bytes(stored)
