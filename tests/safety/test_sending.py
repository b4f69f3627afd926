from datetime import timedelta
from io import BytesIO

import pytest
from django.utils import timezone
from lxml import etree

from accounts.actors import OPERATOR
from safety.actions import cases, submissions
from safety.actions.mailing import WAITS, mail_due_reports
from safety.actions.submissions import Upload
from safety.folders import folder_for
from tests.safety.support import CODED, SAFETY, blinded, file, follow, pdf_text, send, sign, true_state, unblind
from tests.support.live import Mailbox
from tests.support.trial import PASSWORD
from trials.problems import BadInput, Refused


class Picky(Mailbox):
    unknown = ()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"


@pytest.fixture
def smtp(settings):
    with Picky() as mailbox:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", mailbox.port
        yield mailbox


def kept(case, submission, desk=False):
    folder = folder_for(case, by=OPERATOR, desk=desk)
    return folder.read(folder.submission(submission.pk).files["report"])


def test_refused_mail_is_never_shown_as_sent_and_the_bytes_that_arrive_are_those_kept(safe, smtp, time_machine):
    case, smtp.refusing = file(safe), True
    report = sign(safe, case, "partner", mail=True)
    mail_due_reports(safe.study)
    mail_due_reports(safe.study)
    report.refresh_from_db()
    assert (report.state, report.attempts, blinded(case)["partner #1"]) == ("queued", 1, "open")
    page = safe.client("safety_officer").get(safe.url("safety:submission", case.pk, report.pk)).text
    assert "Mail failed, not sent" in page
    assert safe.user("safety_officer").notices.filter(subject__contains="could not be mailed")

    smtp.refusing = False
    time_machine.move_to(timezone.now() + timedelta(minutes=2))
    mail_due_reports(safe.study)
    mail_due_reports(safe.study)
    [message] = smtp.messages
    assert next(message.iter_attachments()).get_content() == kept(case, report)
    assert "Agranulocytosis" not in message["Subject"] + message.get_body().get_content()
    assert "MK-77" in pdf_text(kept(case, report))
    assert blinded(case)["partner #1"] == "sent"


def test_one_refused_address_holds_the_report_open_until_a_person_acts(safe, smtp, time_machine):
    both = SAFETY["recipients"]["partner"] | {"email": ["gone@example.org", "maker@example.org"]}
    safe.amend(safety=SAFETY | {"recipients": {"partner": both}})
    case, smtp.unknown = file(safe), ["gone@example.org"]
    report = sign(safe, case, "partner", mail=True)
    for _ in range(len(WAITS) + 2):
        mail_due_reports(safe.study)
        time_machine.move_to(timezone.now() + timedelta(hours=3))
    report.refresh_from_db()
    assert (report.state, len(smtp.messages), blinded(case)["partner #1"]) == ("failed", 1, "open")
    smtp.unknown = []
    submissions.mail_report(case=case, submission_id=report.pk, by=safe.user("safety_officer"))
    mail_due_reports(safe.study)
    assert [message["To"] for message in smtp.messages] == ["maker@example.org", "gone@example.org"]
    assert blinded(case)["partner #1"] == "sent"


def test_mail_needs_an_approved_recipient_and_a_real_server(safe, settings):
    case = file(safe)
    with pytest.raises(Refused, match="does not approve"):
        sign(safe, case, "investigators", "letter", mail=True)
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    with pytest.raises(Refused, match="no mail server"):
        sign(safe, case, "partner", mail=True)


def test_news_that_came_while_the_mail_waited_is_still_owed(safe):
    case = file(safe)
    sign(safe, case, "partner", mail=True)
    follow(safe, case, outcome="recovering")
    mail_due_reports(safe.study)
    assert [blinded(case)[f"partner #{n}"] for n in (1, 2)] == ["sent", "open"]


def test_sending_by_hand_needs_proof_and_a_possible_time(safe):
    case = file(safe)
    for options, cause in [
        ({"reference": " "}, "Give proof"),
        ({"sent": timezone.now() - timedelta(hours=1)}, "before this report was owed"),
        ({"sent": timezone.now() + timedelta(hours=1)}, "future"),
    ]:
        with pytest.raises(Refused, match=cause):
            send(safe, case, "partner", **options)
    send(
        safe, case, "partner", sent=case.first_received.replace(second=0, microsecond=0), proof=Upload("fax.pdf", b"ok")
    )
    assert blinded(case)["partner #1"] == "sent"


def test_a_report_with_blocking_gaps_cannot_be_signed(safe):
    with pytest.raises(Refused, match="no MedDRA code"):
        sign(safe, file(safe), "fda_15", "e2b")


def answer(shared, name, submission):
    """A sample acknowledgement, addressed to our transmission."""
    tree = etree.parse(shared / f"data/e2b-r3/examples/ack/R3ack-{name}.ack")
    tree.find(".//{*}targetMessage/{*}id").set("extension", submission.worldwide_id)
    tree.find(".//{*}targetBatch/{*}id").set("extension", submission.batch_id)
    return Upload(f"{name}.xml", etree.tostring(tree))


@pytest.mark.parametrize("desk", [False, True])
def test_e2b_from_the_first_report_through_rejection_follow_up_and_amendment_to_nullification(safe, shared, desk):
    schema = etree.XMLSchema(etree.parse(shared / "data/e2b-r3/schemas/multicacheschemas/MCCI_IN200100UV01.xsd"))
    case = file(safe, sponsor_causality="related", **CODED)
    side = {"case": case, "desk": desk, "by": safe.user("unblinded_safety_officer" if desk else "safety_officer")}
    if desk:
        unblind(safe, case)

    def transmit():
        report = sign(safe, case, "fda_15", "e2b", desk=desk)
        schema.assertValid(etree.parse(BytesIO(kept(case, report, desk))))
        assert (b"Examplamab" in kept(case, report, desk)) == desk
        return send(safe, case, "fda_15", desk=desk, submission_id=report.pk)

    first = transmit()
    foreign = Upload("other.xml", (shared / "data/e2b-r3/examples/ack/R3ack-negative.ack").read_bytes())
    for upload, error in ((foreign, Refused), (Upload("junk.xml", b"<a"), BadInput)):
        with pytest.raises(error):
            submissions.record_acknowledgement(submission_id=first.pk, upload=upload, **side)
    assert true_state(case)["fda_15 #1"] == "sent"
    assert not submissions.record_acknowledgement(
        submission_id=first.pk, upload=answer(shared, "negative", first), **side
    )
    assert true_state(case)["fda_15 #1"] == "open"

    second = transmit()
    assert submissions.record_acknowledgement(
        submission_id=second.pk, upload=answer(shared, "positive", second), **side
    )
    follow(safe, case, outcome="recovering")
    third = transmit()
    follow(safe, case, correction=True, reason="Spelling", narrative="Admitted with a fever.")
    fourth = transmit()
    cases.nullify(case=case, signer=safe.signer("safety_officer"), reason="A duplicate.")
    sent = [first, second, third, fourth, transmit()]
    assert [one.purpose for one in sent] == ["initial", "initial", "follow_up", "amendment", "nullification"]
    assert len({one.worldwide_id for one in sent}) == 1
    assert [status for name, status in true_state(case).items() if "fda" in name] == ["sent"] * 3


def test_a_long_narrative_typed_into_the_form_arrives_whole_in_every_format(safe):
    words = [f"fièvre{number} αβγ <b>&amp; & R&D" for number in range(800)]
    text = " ".join(words)
    assert len(text) > 20_000
    data = {"participant": safe.participant().code, "kind": "sae", "term": "Fever", "criteria": "hospitalization"}
    client = safe.client("safety_officer")
    page = client.post(safe.url("safety:file"), data | {"narrative": text, "password": PASSWORD}, follow=True)
    assert "<b>" not in page.text
    url = safe.url("safety:prepare", page.context["case"].pk, "partner")
    assert text in "".join(etree.fromstring(client.get(f"{url}?as=e2b&preview").content).itertext())
    for form in ("cioms", "medwatch"):
        printed = pdf_text(client.get(f"{url}?as={form}&preview").content).split()
        assert [word for word in printed if word.startswith("fièvre")] == [word.split()[0] for word in words]
        assert [printed.count(word) for word in ("αβγ", "<b>&amp;", "R&D")] == [800] * 3
