from django.db import connection
from django.test.utils import CaptureQueriesContext

from safety.actions import queries
from safety.models import AdverseEvent, SafetyCase
from tests.safety.support import file, follow, send, sign, unblind
from tests.support.trial import PASSWORD


def filing(participant, **changes):
    facts = {"participant": participant.code, "kind": "sae", "term": "Pneumonia", "criteria": ["hospitalization"]}
    return facts | {"password": PASSWORD} | changes


def test_a_contradiction_is_shown_beside_its_field_and_what_was_typed_is_kept(safe):
    data = filing(
        safe.participant(), criteria=["death"], died="04 Mar 2025", outcome="not_recovered", narrative="Typed."
    )
    page = safe.client("site").post(safe.url("safety:file"), data)
    assert list(page.context["form"].errors) == ["outcome"]
    assert "Typed." in page.text
    assert not SafetyCase.objects.exists()


def test_a_partial_date_stays_partial_and_a_likely_duplicate_must_be_confirmed(safe):
    client, url, data = safe.client("site"), safe.url("safety:file"), filing(safe.participant(), onset="mar 2025")
    client.post(url, data)
    assert SafetyCase.objects.get().onset == "2025-03"
    again = data | {"term": "Pneumonia, left", "onset": "05 Mar 2025"}
    assert "SR-0001" in client.post(url, again).text
    assert "This may duplicate" in client.post(url, again | {"separate": "on"}, follow=True).text
    assert SafetyCase.objects.count() == 2


def test_a_follow_up_form_sent_back_untouched_changes_nothing(safe):
    case = file(
        safe, onset="2025-03", narrative="One.\nTwo.", sponsor_causality="related", expected=False, autopsy=None
    )
    client, url = safe.client("safety_officer"), safe.url("safety:follow_up", case.pk)
    values = {field.name: field.value() for field in client.get(url).context["form"]}
    data = {name: value for name, value in values.items() if value is not None} | {"narrative": "One.\r\nTwo."}
    assert "Nothing has changed" in client.post(url, data | {"password": PASSWORD}).text


def test_another_sites_case_does_not_exist(safe):
    case = file(safe, safe.participant(site="S2"))
    query = queries.ask_site(case=case, question="When?", by=safe.user("safety_officer"))
    client = safe.client("site")
    urls = [safe.url(f"safety:{route}", case.pk) for route in ("case", "follow_up", "correct")]
    urls += [safe.url("safety:answer", query.pk), safe.url("safety:version", case.current().pk)]
    assert {client.get(url).status_code for url in urls} == {404}
    assert client.post(f"{safe.url('safety:draft_narrative')}?case={case.pk}").status_code == 404
    assert case.code not in client.get(safe.url("safety:cases")).text


def test_investigators_at_every_site_get_the_letter_once_it_has_gone(safe):
    case = file(safe, safe.participant(site="S2"))
    letter = sign(safe, case, "investigators", "letter")
    client, url = safe.client("site_physician"), safe.url("safety:letter", letter.pk)
    assert client.get(url).status_code == 404
    send(safe, case, "investigators", submission_id=letter.pk)
    assert client.get(url).content.startswith(b"%PDF")
    assert safe.user("site_physician").notices.filter(link=safe.url("safety:letters"))


def test_emergency_unblinding_shows_the_arm_to_the_physician_and_to_nobody_else(safe):
    officer, url = safe.user("safety_officer"), safe.url("safety:emergency")
    data = {"participant": safe.participant().code, "reason": "Bleeding", "password": PASSWORD}
    physician = safe.client("site_physician")
    assert safe.client("site").get(url).status_code == 403
    for wrong in ({"password": "wrong"}, {"reason": ""}, {"participant": safe.participant(site="S2").code}):
        assert "Examplamab" not in physician.post(url, data | wrong).text
    assert "Examplamab" in physician.post(url, data).text
    assert "Examplamab" not in physician.get(url).text
    notice = officer.notices.get()
    listed = safe.client("safety_officer").get(notice.link).text
    assert "Bleeding" in listed
    assert "Examplamab" not in listed + notice.subject


def test_work_pages_make_as_many_queries_for_many_cases_as_for_few(safe):
    def add():
        waiting, case = file(safe), file(safe)
        follow(safe, case, outcome="recovering")
        queries.ask_site(case=waiting, question="When?", by=safe.user("safety_officer"))
        unblind(safe, case)

    def counts():
        for role, routes in {
            "safety_officer": ("trials:work", "safety:deadlines", "safety:cases", "safety:on_time"),
            "unblinded_safety_officer": ("trials:work", "safety:desk", "safety:desk_cases", "safety:desk_on_time"),
        }.items():
            client = safe.client(role)
            for route in routes:
                with CaptureQueriesContext(connection) as made:
                    assert client.get(safe.url(route)).status_code == 200
                yield len(made)

    add()
    list(counts())
    few = list(counts())
    add()
    add()
    assert list(counts()) == few


def test_a_downgraded_case_says_which_unsent_reports_it_no_longer_calls_for(safe):
    case = file(safe)
    send(safe, case, "investigators")
    follow(safe, case, sponsor_causality="unrelated")
    page = safe.client("safety_officer").get(case.get_absolute_url())
    assert [one.obligation.name for one in page.context["deadlines"] if one.overtaken] == ["fda_15 #1"]
    assert (
        "no longer calls for" in safe.client("unblinded_safety_officer").get(safe.url("safety:desk_case", case.pk)).text
    )


def test_an_imported_event_fills_the_form_for_its_sae(safe):
    event = AdverseEvent.objects.create(
        participant=safe.participant(), term="Rash", severity="3", action="none", source_key="1"
    )
    form = safe.client("site").get(safe.url("safety:file"), {"adverse_event": event.pk}).context["form"]
    assert [form[name].value() for name in ("term", "severity", "action")] == ["Rash", "severe", "unchanged"]
