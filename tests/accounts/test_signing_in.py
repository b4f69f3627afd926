import re
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts import actions
from accounts.actors import OPERATOR
from accounts.models import User
from audit.delivery import deliver_pending
from audit.models import Entry
from tests.support.trial import PASSWORD, current_code
from trials.actions.people import grant_role, invite
from trials.roles import Role

SIGN_IN = "/account/sign-in/"
NEW = "plum anchor violet tram"


def sign_in(username, password=PASSWORD):
    client = Client()
    return client, client.post(SIGN_IN, {"username": username, "password": password})


def link_in(message):
    return re.search(r"http://[^/]+(/\S+)", message.body)[1]


def choose(link, password=NEW):
    client = Client()
    page = client.get(link, follow=True)
    return client.post(page.request["PATH_INFO"], {"new_password1": password, "new_password2": password})


def administrator():
    return User.objects.create(username="root", name="Administrator", email="root@example.org", is_administrator=True)


def test_an_invitation_goes_only_to_the_person_and_works_once(trial, mailoutbox):
    admin = trial.client(Role.ADMINISTRATOR)
    form = {"email": "New@example.org", "name": "New monitor", "role": "medical_monitor"}
    page = admin.post(trial.url("trials:invite"), form, follow=True)
    deliver_pending()
    [message] = mailoutbox
    link = link_in(message)
    token = link.split("/")[-2]
    assert message.to == ["New@example.org"]
    assert token not in page.text
    assert not Entry.objects.filter(body__contains=token).exists()

    assert "too short" in choose(link, "short").text
    assert choose(link).url == SIGN_IN
    client, _ = sign_in("new@example.org", NEW)
    assert client.get(trial.url("trials:work")).status_code == 200
    assert "used already" in Client().get(link, follow=True).text


def test_a_link_ends(trial, time_machine):
    link = actions.password_link(trial.user(Role.SITE))
    time_machine.move_to(timezone.now() + timedelta(days=3, minutes=1))
    assert "has ended" in Client().get(link, follow=True).text


def test_forgotten_password_answers_alike_for_any_address(trial, mailoutbox):
    user = trial.user(Role.SITE)
    pages = [
        Client().post(reverse("accounts:forgot_password"), {"email": email}, follow=True)
        for email in (user.email, user.email, "nobody@example.org")
    ]
    deliver_pending()
    assert all("If that address has an account" in page.text for page in pages)
    assert [message.to for message in mailoutbox] == [[user.email]]
    choose(link_in(mailoutbox[0]))
    assert sign_in(user.username, NEW)[1].status_code == 302
    assert sign_in(user.username)[1].status_code == 200


def test_five_wrong_passwords_lock_the_account_and_are_reported(trial, mailoutbox, time_machine):
    user, admin = trial.user(Role.SITE), administrator()
    spellings = [user.username, user.username.upper(), f" {user.username}", user.username.title(), user.username]
    assert [sign_in(name, "wrong")[1].status_code for name in spellings] == [200, 200, 200, 200, 429]
    assert sign_in(user.username)[1].status_code == 429
    assert sign_in(trial.user(Role.PHARMACIST).username)[1].status_code == 302
    deliver_pending()
    assert {message.to[0] for message in mailoutbox if "locked" in message.subject} == {user.email, admin.email}
    assert Entry.objects.filter(name="account.sign_in_failed", subject=f"accounts.user:{user.pk}").count() >= 5
    time_machine.move_to(timezone.now() + timedelta(minutes=31))
    assert sign_in(user.username)[1].status_code == 302


def test_wrong_passwords_at_signing_lock_the_account_and_end_the_session(trial):
    client = trial.client(Role.SITE)
    form = {"present": "wrong", "new_password1": NEW, "new_password2": NEW}
    assert [client.post("/account/password/", form).status_code for _ in range(5)] == [200] * 4 + [429]
    assert client.get(trial.url("trials:work")).url.startswith(SIGN_IN)
    actions.unlock(user=trial.user(Role.SITE), by=administrator(), reason="They phoned")
    assert sign_in(trial.user(Role.SITE).username)[1].status_code == 302


def test_an_idle_session_ends_and_polling_does_not_keep_it(trial, settings, time_machine):
    settings.IDLE_MINUTES = 30
    client, url = trial.client(Role.SITE), trial.url("trials:work")
    time_machine.move_to(timezone.now())
    client.get(url)
    for headers in ({}, {}, {"X-Background": "1"}):
        time_machine.shift(timedelta(minutes=20))
        assert client.get(url, headers=headers).status_code == 200
    time_machine.shift(timedelta(minutes=11))
    assert client.get(url).url.startswith(SIGN_IN)


def test_a_busy_session_ends_after_twelve_hours(trial, settings, time_machine):
    settings.SESSION_COOKIE_AGE = 12 * 3600
    time_machine.move_to(timezone.now())
    client, url, answers = trial.client(Role.SITE), trial.url("trials:work"), []
    for _ in range(4):
        answers.append(client.get(url).status_code)
        time_machine.shift(timedelta(hours=5))
    assert answers == [200, 200, 200, 302]


def test_an_old_password_must_be_replaced_by_another(trial):
    user, url = trial.user(Role.SITE), trial.url("trials:work")
    User.objects.filter(pk=user.pk).update(password_set_at=timezone.now() - timedelta(days=181))
    client, _ = sign_in(user.username)
    change = client.get(url).url
    assert change.startswith("/account/password/")
    same = client.post(change, {"present": PASSWORD, "new_password1": PASSWORD, "new_password2": PASSWORD})
    assert "Choose another" in same.text
    assert client.post(change, {"present": PASSWORD, "new_password1": NEW, "new_password2": NEW}).url == url
    assert client.get(url).status_code == 200


def test_an_unblinded_role_needs_a_second_step(trial, settings):
    settings.OTP_TOTP_THROTTLE_FACTOR = 0
    user = invite(study=trial.study, email="b@example.org", name="B", role=Role.DSMB_MEMBER, by=OPERATOR).user
    actions.set_password(user=user, password=PASSWORD)
    url = trial.url("trials:work")

    client, _ = sign_in(user.username)
    set_up = client.get(url).url
    assert set_up.startswith("/account/two-factor/")
    assert "data:image/svg+xml" in client.get(set_up).text
    assert "This code is wrong" in client.post(set_up, {"code": "abc"}).text
    recovery = client.post(set_up, {"code": current_code(user)}).context["codes"]
    assert client.get(url).status_code == 200

    client, _ = sign_in(user.username)
    for page in (url, "/account/two-factor/", "/account/password/"):
        assert client.get(page).url.startswith("/account/second-step/")
    step = client.get(url).url
    assert client.post(step, {"code": recovery[0]}).url == url
    client, _ = sign_in(user.username)
    assert "This code is wrong" in client.post(step, {"code": recovery[0]}).text
    assert client.post(step, {"code": current_code(user)}).url == url

    actions.reset_two_factor(user=user, by=administrator(), reason="Lost phone")
    assert client.get(url).url.startswith(SIGN_IN)
    assert sign_in(user.username)[0].get(url).url.startswith("/account/two-factor/")


def test_guessing_at_the_second_step_is_reported(trial, settings):
    settings.OTP_TOTP_THROTTLE_FACTOR = 0
    user, admin = trial.user(Role.DSMB_MEMBER), administrator()
    client, _ = sign_in(user.username)
    for told in (0, 0, 0, 0, 1):
        client.post("/account/second-step/", {"code": "1234567"})
        deliver_pending()
        assert [one.notices.filter(subject__contains="second step").count() for one in (user, admin)] == [told] * 2


def test_a_username_or_an_address_is_never_given_to_a_second_person(trial):
    user = trial.user(Role.SITE)
    actions.set_active(user=user, active=False, by=OPERATOR, reason="Left")
    assert actions.find_or_invite(email=user.email.upper(), name="A successor", by=OPERATOR).name == user.name
    for twin in ({"username": user.username.upper()}, {"username": "other", "email": user.email.upper()}):
        with pytest.raises(IntegrityError), transaction.atomic():
            User.objects.create(**twin)


def test_a_closed_account_is_out_at_once(trial):
    user, client, dormant = trial.user(Role.SITE), trial.client(Role.SITE), trial.client(Role.SITE)
    with pytest.raises(PermissionDenied):
        actions.set_active(user=user, active=False, by=trial.user(Role.ADMINISTRATOR), reason="Left")
    actions.set_active(user=user, active=False, by=administrator(), reason="Left")
    assert client.get(trial.url("trials:work")).url.startswith(SIGN_IN)
    assert sign_in(user.username)[1].status_code == 200
    actions.set_active(user=user, active=True, by=OPERATOR, reason="Came back")
    assert dormant.get(trial.url("trials:work")).url.startswith(SIGN_IN)


def test_a_demo_account_opens_nothing_real(trial, settings):
    user = User.objects.create(username="demo", name="Demo", is_demo=True)
    actions.set_password(user=user, password=PASSWORD)
    with pytest.raises(Exception, match="cannot work on a real study"):
        grant_role(study=trial.study, user=user, role=Role.SPONSOR, by=OPERATOR)
    assert sign_in("demo")[1].status_code == 302
    settings.PRODUCTION = True
    assert sign_in("demo")[1].status_code == 200
