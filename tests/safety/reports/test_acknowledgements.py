import re

import pytest

from safety.reports.acknowledgements import read_acknowledgement
from safety.reports.e2b import e2b
from tests.safety.reports.examples import BARE
from trials.problems import BadInput


@pytest.fixture
def sample(shared):
    return lambda kind: (shared / f"data/e2b-r3/examples/ack/R3ack-{kind}.ack").read_bytes()


def test_the_positive_sample(sample):
    answer = read_acknowledgement(sample("positive"))
    assert (answer.accepted, answer.errors, answer.sender) == (True, (), "ZZFDA")
    assert answer.batch_id == "FAERS2022Scenario1-4069-a2dd-08002b30309d"
    assert answer.accepts("US-APHARMA-8744554B") is True
    assert answer.accepts("US-APHARMA-8744554") is None
    assert answer.accepts("US-APHARMA-8744554B", "an earlier batch") is None


def test_the_negative_sample(sample):
    answer = read_acknowledgement(sample("negative"))
    assert (answer.accepted, answer.code, answer.accepts("US-APHARMA-7644554")) == (False, "AE", False)
    assert len(answer.messages[0].errors) == 4
    assert "Patient Ethnicity Code (FDA.D.12) must be provided" in answer.errors


def test_a_batch_rejected_unread_is_matched_by_its_number(sample):
    data = re.sub(rb"<MCCI_IN000002UV01>.*</MCCI_IN000002UV01>", b"", sample("negative"), flags=re.S)
    answer = read_acknowledgement(data.replace(b'typeCode="AE"', b'typeCode="AR"'))
    assert answer.accepts("any case", answer.batch_id) is False
    assert answer.accepts("any case") is None


def test_an_unknown_code_is_not_taken_for_an_answer(sample):
    with pytest.raises(BadInput, match="code is 'XX'"):
        read_acknowledgement(sample("positive").replace(b'typeCode="CA"', b'typeCode="XX"'))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"<a>\n<b></a>", "not well-formed XML.*line 2"),
        (b"%PDF-1.4\xff", "not well-formed"),
        (b"<html/>", "not an E2B"),
        (b'<!DOCTYPE a [<!ENTITY e "text">]><a>&e;</a>', "DOCTYPE"),
        (e2b(BARE), "a safety report, not its acknowledgement"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_named_with_their_cause(data, cause):
    with pytest.raises(BadInput, match=f"answer.xml: .*{cause}"):
        read_acknowledgement(data, "answer.xml")
