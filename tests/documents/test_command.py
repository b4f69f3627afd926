import json

import pytest
from django.core.management import CommandError, call_command

from tests.documents.samples import extracted, lines


@pytest.fixture
def record(tmp_path):
    path = tmp_path / "record.pdf"
    path.write_bytes(lines("Alpha took beta with gamma rays"))
    return path


def test_terms_may_be_listed_or_repeated_and_no_database_is_made(installation, record, tmp_path):
    out = tmp_path / "new" / "copy.pdf"
    done = installation("redact", record, "--term", "alpha", "beta", "--term", "gamma rays", "--out", out, "--json")
    assert json.loads(done.stdout)["matches"] == 3
    assert extracted(out.read_bytes()) == "took with"
    assert not list(installation.home.glob("*.sqlite3"))


@pytest.mark.parametrize(
    ("source", "term", "out", "cause"),
    [
        ("missing.pdf", "a", "copy.pdf", "missing.pdf: No such file"),
        ("broken.pdf", "a", "copy.pdf", "broken.pdf: The PDF file is damaged"),
        ("record.pdf", " ", "copy.pdf", "no letter or digit"),
        ("record.pdf", "a", "record.pdf", "not a folder or the original"),
    ],
)
def test_bad_input_writes_nothing(record, tmp_path, source, term, out, cause):
    (tmp_path / "broken.pdf").write_bytes(record.read_bytes()[:500])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(CommandError, match=cause):
        call_command("redact", str(tmp_path / source), "--term", term, "--out", str(tmp_path / out))
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
