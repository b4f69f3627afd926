import io

import pytest

from documents.engine import intake, release


@pytest.fixture
def redact(tmp_path):
    def redact(content, *terms, name="record.pdf"):
        path, out = tmp_path / name, io.BytesIO()
        path.write_bytes(content)
        intake.inspect(path, name)
        redact.outcome = release.redact(path, list(terms or ("placebo", "apixaban")), out)
        return out.getvalue()

    return redact
