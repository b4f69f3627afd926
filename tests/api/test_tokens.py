import re
from datetime import timedelta

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts.actions import reset_two_factor, set_active
from accounts.actors import OPERATOR
from audit.delivery import deliver_pending
from audit.models import Entry
from tests.support.api import Api
from tests.support.trial import Trial
from trials.actions.people import grant_role, revoke_role
from trials.actions.tokens import make_token
from trials.models import ApiToken
from trials.problems import Refused
from trials.roles import Role


def test_a_token_is_made_on_its_page_shown_once_stored_hashed_and_revoked(trial):
    page = trial.client("coordinator")
    form = {"name": "The EDC", "study": trial.study.pk, "days": 5, "scope_study": "read"}
    secret = re.search(r'value="(twapi_[\w-]+)"', page.post(reverse("new_token"), form).text)[1]
    program, address = Client(headers={"Authorization": f"Bearer {secret}"}), f"/api/v1/studies/{trial.study}/me"
    assert program.get(address).json()["scopes"] == {"study": "read"}
    stored = [
        *ApiToken.objects.values(),
        *Entry.objects.values(),
        *page.session.values(),
        page.get(reverse("tokens")).text,
    ]
    assert secret[6:] not in str(stored)

    revoke = reverse("revoke_token", args=[ApiToken.objects.get().pk])
    assert trial.client("auditor").post(revoke).status_code == 404
    assert program.get(address).status_code == 200
    page.post(revoke)
    assert program.get(address).status_code == 401
    names = Entry.objects.filter(name__startswith="account.token").order_by("pk").values_list("name", flat=True)
    assert list(names) == ["account.token_made", "account.token_revoked"]


def test_the_page_refuses_no_scope_and_another_study(trial):
    page, form = trial.client("coordinator"), {"name": "x", "study": trial.study.pk, "days": 5}
    assert "at least one area" in page.post(reverse("new_token"), form).text
    page.post(reverse("new_token"), form | {"study": Trial().study.pk, "scope_study": "read"})
    assert not ApiToken.objects.exists()


@pytest.mark.parametrize("header", [None, "Bearer", "Bearer twapi_nonsense", "Basic dXNlcjpwYXNz"])
def test_a_session_or_a_wrong_token_gets_nothing(trial, header):
    headers = {"Authorization": header} if header else {}
    response = trial.client("coordinator").get(f"/api/v1/studies/{trial.study}", headers=headers)
    assert (response.status_code, response.json()["error"]) == (401, "unauthenticated")
    assert response["WWW-Authenticate"] == "Bearer"


def test_scopes_limit_the_area_and_writing(trial):
    trial.site()
    reader = Api(trial.user("coordinator"), trial.study, scopes={"participants": "read"})
    assert reader.rows("participants") == []
    assert reader.post("participants", 403, code="1", site="S1")["error"] == "out_of_scope"
    assert reader.get("sites", 403)["error"] == "out_of_scope"
    writer = Api(trial.user("coordinator"), trial.study, scopes={"participants": "write"})
    writer.post("participants", 201, code="1", site="S1")
    assert len(writer.rows("participants")) == 1


def test_a_token_holds_for_one_study_and_never_beyond_present_roles(trial, api):
    other, caller, user = Trial(), api(trial, "coordinator"), trial.user("coordinator")
    grant_role(study=other.study, user=user, role=Role.COORDINATOR, by=OPERATOR)
    assert caller.client.get(f"/api/v1/studies/{other.study}/participants").status_code == 404
    assert caller.get("journal", 403)["error"] == "forbidden"
    sponsor = grant_role(study=trial.study, user=user, role=Role.SPONSOR, by=OPERATOR)
    revoke_role(membership=user.memberships.get(study=trial.study, role="coordinator"), by=OPERATOR, reason="Left")
    caller.get("participants", 403)
    revoke_role(membership=sponsor, by=OPERATOR, reason="Left")
    caller.get("", 404)


def test_a_token_expires(trial):
    caller = Api(trial.user("coordinator"), trial.study, days=2)
    with time_machine.travel(timezone.now() + timedelta(days=2, minutes=-1)):
        caller.get("")
    with time_machine.travel(timezone.now() + timedelta(days=2, minutes=1)):
        assert "expired" in caller.get("", 401)["message"]


def test_closing_the_account_ends_its_tokens_for_good(trial, api):
    caller, user = api(trial, "coordinator"), trial.user("coordinator")
    set_active(user=user, active=False, by=OPERATOR, reason="Left")
    caller.get("", 401)
    deliver_pending()
    set_active(user=user, active=True, by=OPERATOR, reason="Came back")
    caller.get("", 401)


def test_an_unblinded_token_needs_the_second_step_and_ends_with_it(trial, api):
    user = trial.user("dsmb_member")
    terms = {"study": trial.study, "name": "x", "scopes": {"board": "read"}, "by": user}
    with pytest.raises(PermissionDenied):
        make_token(days=5, second_step=False, **terms)
    with pytest.raises(Refused, match="90 days"):
        make_token(days=91, second_step=True, **terms)
    halfway = Client()
    halfway.force_login(user)
    form = {"name": "x", "study": trial.study.pk, "days": 5, "scope_board": "read"}
    assert reverse("accounts:second_step") in halfway.post(reverse("new_token"), form).url
    assert not ApiToken.objects.exists()

    caller = api(trial, "dsmb_member")
    reset_two_factor(user=user, by=OPERATOR, reason="Lost phone")
    deliver_pending()
    caller.get("", 401)


def test_a_blinded_token_does_not_become_an_unblinded_one(trial, api):
    caller, user = api(trial, "sponsor"), trial.user("sponsor")
    revoke_role(membership=user.memberships.get(), by=OPERATOR, reason="Moved")
    grant_role(study=trial.study, user=user, role=Role.UNBLINDED_STATISTICIAN, by=OPERATOR)
    assert "Make a new one" in caller.get("closed-journal", 401)["message"]
