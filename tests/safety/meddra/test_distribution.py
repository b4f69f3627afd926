from io import BytesIO

import pytest

from safety.meddra.distribution import LowestLevelTerm, read_distribution
from tests.safety.meddra.made_up import TERMS, release, zipped
from trials.problems import BadInput


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig"])
def test_a_folder_and_a_zip_read_alike(tmp_path, encoding):
    (tmp_path / "MedAscii").mkdir()
    for name, data in release(encoding=encoding).items():
        (tmp_path / "MedAscii" / name.upper()).write_bytes(data)
    read = read_distribution(tmp_path)
    assert read == read_distribution(zipped(release()))
    assert (read.version, read.language, read.terms[4].name) == ("99.1", "English", "Gizzard déjà vu <b>")
    assert read.terms[2] == LowestLevelTerm(
        "99000012", "Old glimmers", False, "99000001", "Glimmer fever", "99900001", "Shining disorders"
    )


def test_an_old_release_needs_its_version_given():
    files = release()
    del files["meddra_release.asc"]
    assert read_distribution(zipped(files), version="12.0").version == "12.0"
    with pytest.raises(BadInput, match="give the version"):
        read_distribution(zipped(files))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (BytesIO(b"not a zip"), "neither a folder nor a zip"),
        (zipped({"llt.asc": b""}), "lacks pt.asc, mdhier.asc"),
        (zipped({**release(), "llt.asc": b""}), "holds no terms"),
        (zipped({**release(), "other/llt.asc": b""}), "llt.asc twice"),
        (zipped({**release(), "llt.asc": b"\n1,2,3"}), "llt.asc, row 2: Expected at least 10 fields"),
        (zipped(release(encoding="utf-16")), "not text in UTF-8"),
        (zipped(release("new")), "'new' is not a version"),
        (zipped(release(terms=[*TERMS, TERMS[0]])), "row 6: The code 99000001 is there twice"),
        (zipped(release(terms=[("99000003", "Orphan", "99000009", "Y")])), "99000009 is not in pt.asc"),
    ],
)
def test_bad_files_are_refused_with_their_cause(source, message):
    with pytest.raises(BadInput, match=message):
        read_distribution(source)
