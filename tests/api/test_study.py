from datetime import timedelta

import pytest
from django.utils import timezone

from tests.support.trial import Trial
from trials.models import Measurement
from trials.notices import notify


def test_the_study_file_is_checked_amended_and_kept(trial, api):
    admin = api(trial, "administrator")
    first = admin.get("study-file")
    source = first["source"].replace("A made-up trial", "Renamed")
    changed = admin.post("study-file/check", source=source)["differences"]
    assert {"kind": "added", "text": "title: Renamed"} in changed
    assert "Did you mean 'title'" in admin.post("study-file", 400, source=source.replace("title", "titel"))["message"]
    assert "cannot change" in admin.post("study-file", 400, source=source.replace(trial.study.code, "NEW"))["message"]
    assert admin.post("study-file", 409, source=source)["error"] == "refused"
    admin.post("study-file", 409, source=source, reason="Title", version=7)
    assert admin.post("study-file", source=source, reason="Title", version=1)["number"] == 2
    assert [row["number"] for row in admin.rows("study-file/versions")] == [1, 2]
    assert admin.get("")["title"] == "Renamed"
    assert admin.get(f"study-file/versions/{first['id']}") == first


def test_sites_and_roles(trial, api):
    admin = api(trial, "administrator")
    admin.post("sites", code="S9", name="Ninth", country="US")
    assert admin.post("sites", code="S9", activated="2025-03-04")["name"] == "Ninth"
    held = admin.post("roles", 201, email="site@example.org", name="Site nine", role="site", sites=["S9"])
    assert held["sites"] == ["S9"]
    admin.post("roles", 409, email=trial.user("administrator").email, name="x", role="dsmb_member")
    assert admin.post(f"roles/{held['id']}/revoke", reason="Left")["revoked_at"]
    assert [row["role"] for row in admin.rows("roles", held="true")] == ["administrator"]
    assert [row["code"] for row in api(trial, "site").rows("sites")] == ["S1"]


def test_a_participant_is_added_and_corrected_and_the_journal_shows_it(db, api):
    trial = Trial(variables={"age": {"name": "Age", "kind": "number"}})
    site = api(trial, "site")
    wrong = site.post("participants", 400, code="007", site="S1", baseline={"age": "old"}, screened="2999-01-01")
    assert wrong["fields"].keys() == {"baseline_age", "screened"}
    added = site.post("participants", 201, code="007", site="S1", baseline={"age": "61"}, consented="2025-03-04")
    site.post("participants", 409, code="007", site="S1")
    correct = f"participants/{added['id']}/correct"
    changed = site.post(correct, randomized="2025-03-05", limited_contact=True, reason="Late", seen=added["seen"])
    assert (changed["consented"], changed["baseline"], changed["status"]) == ("2025-03-04", {"age": "61"}, "Randomized")
    site.post(correct, 409, randomized="2025-03-06", reason="Stale", seen=added["seen"])
    cleared = site.post(correct, consented=None, reason="Wrong form")
    assert (cleared["consented"], cleared["limited_contact"]) == (None, True)

    auditor = api(trial, "auditor")
    first, second = auditor.rows("journal", what="participant.changed")
    assert (second["before"], second["reason"]) == ({"consented": "2025-03-04"}, "Wrong form")
    assert auditor.rows("journal", after=first["sequence"])[0] == second


def test_another_sites_or_studys_rows_do_not_exist(trial, api):
    own, other, foreign = trial.participant(), trial.participant(site="S2"), Trial().participant()
    for participant in (own, other, foreign):
        Measurement.objects.create(participant=participant, code="ALT", taken=timezone.now(), value=30)
    site = api(trial, "site")
    assert [row["participant_id"] for row in site.rows("measurements")] == [own.pk]
    assert site.rows("measurements", since=(timezone.now() + timedelta(hours=1)).isoformat()) == []
    assert "%2B" in site.get("measurements", 400, since="2025-03-04T14:30:00 01:00")["message"]
    for participant_id in (other.pk, foreign.pk, 10**30):
        assert site.get(f"participants/{participant_id}", 404)["error"] == "not_found"
        site.post(f"participants/{participant_id}/correct", 404, reason="x")
    assert "site" in site.post("participants", 400, code="9", site="S2")["fields"]


def test_lists_are_paged_and_filtered_in_a_constant_number_of_queries(trial, api, django_assert_max_num_queries):
    codes = [trial.participant(site=f"S{number % 2}", arm=None).code for number in range(7)]
    caller = api(trial, "coordinator")
    with django_assert_max_num_queries(5):
        first = caller.get("participants", page_size=5)
    rest = caller.client.get(first["next"]).json()
    assert [row["code"] for row in first["results"] + rest["results"]] == codes
    assert (first["count"], rest["next"]) == (7, None)
    assert [row["code"] for row in caller.rows("participants", site="S1")] == codes[1::2]
    caller.get("participants", 404, page=2)
    for query in ({"cite": "S1"}, {"randomized_since": "soon"}, {"missing_from_source": "maybe"}):
        assert caller.get("participants", 400, **query)["fields"].keys() == query.keys()
    caller.get("participants", 400, randomized_since="03/04/2025")
    for query in ({"code": ""}, {"code": " "}, {"site": ["S0", "S1"]}, {"page_size": "all"}, {"page": 0}):
        assert caller.get("participants", 400, **query)["fields"].keys() == query.keys()


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"{", 400),
        (b"[]", 400),
        (b"\xff\xfe\xfd", 400),
        pytest.param(b"[" * 100_000, 400, id="deep"),
        pytest.param(b" " * 3_000_000, 413, id="large"),
        (b'{"code": "\\ud800", "site": "S1"}', 400),
        (b'{"code": "1", "site": "S1", "baseline": {"a": "\\u0000"}}', 400),
        (b'{"code": 1, "site": "S1"}', 400),
        (b'{"code": ["1"], "site": "S1"}', 400),
        (b'{"code": "1", "site": "S1", "arm": "ACT"}', 400),
        (b'{"code": "\\\\u0000", "site": "S1"}', 201),
    ],
)
def test_a_bad_body_gets_a_json_error(trial, api, body, status):
    site = api(trial, "site")
    response = site.client.post(site.url("participants"), body, content_type="application/json")
    assert response.status_code == status
    assert ("message" in response.json()) == (not trial.study.participants.exists())


def test_a_wrong_address_method_or_media_type_gets_a_json_error(trial, api):
    site = api(trial, "site")
    assert site.get("nothing/here", 404)["error"] == "not_found"
    assert site.client.delete(site.url("participants")).json()["error"] == "method_not_allowed"
    assert site.client.post(site.url("participants"), {"code": "1"}).json()["error"] == "unsupported_media_type"


def test_notices_are_ones_own_and_of_the_tokens_study(trial, api):
    user = trial.user("coordinator")
    [notice] = notify(trial.study, [user], subject="Here", link="/", key="1")
    notify(Trial().study, [user], subject="Elsewhere", link="/", key="1")
    caller = api(trial, "coordinator")
    assert [row["subject"] for row in caller.rows("notices", unread="true")] == ["Here"]
    api(trial, "auditor").post(f"notices/{notice.pk}/read", 404)
    caller.post(f"notices/{notice.pk}/read")
    assert caller.rows("notices", unread="true") == []
