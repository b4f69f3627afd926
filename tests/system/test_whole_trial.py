"""The blind and the permissions, over every route of a trial that has been through every workflow."""

import difflib
import os
import pickle
import re
import subprocess
import sys
from contextlib import ExitStack
from functools import cache

import pytest
from django.test import Client

from accounts.actors import OPERATOR
from accounts.models import User
from tests.support.api import token_for
from tests.support.live import connected_to
from tests.support.processes import ROOT, Installation, empty_database
from tests.support.trial import Trial, client_for
from tests.system.routes import all_routes, knock
from tests.system.world import PARTICIPANTS, STUDY
from trials.actions.people import grant_role
from trials.models import Study
from trials.roles import BLINDED, LIMITED_TO_SITES, UNBLINDED, Role

pytestmark = [pytest.mark.slow, pytest.mark.minutes]
ROUTES = list(all_routes())
IN_STUDY = [route for route in ROUTES if route.in_study]
WITH_RECORDS = [route for route in IN_STUDY if route.models]
MATRIX = ROOT / "tests" / "system" / "matrix.txt"


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """The same trial built twice, the second time with its allocation shuffled."""
    with ExitStack() as stack:
        running = []
        for name in ("plain", "shuffled"):
            folder = tmp_path_factory.mktemp(name)
            installation = Installation(folder / "home", stack.enter_context(empty_database()), PYTHONHASHSEED="0")
            command = [sys.executable, "-m", "tests.system.witness", folder, name]
            running.append((folder, installation, subprocess.Popen(command, cwd=ROOT, env=installation.environment)))
        assert [process.wait(1200) for *_, process in running] == [0, 0]
        yield [pickle.loads((folder / "testimony").read_bytes()) | {"home": home} for folder, home, _ in running]


def differences(first, second):
    """Each thing that differs, with the first lines that do."""

    def lines(value):
        return repr(value).split("\\n")

    return {
        key: [line[:300] for line in difflib.unified_diff(lines(first.get(key)), lines(second.get(key)), n=0)][2:6]
        for key in [key for key in first | second if first.get(key) != second.get(key)][:5]
    }


def test_nothing_that_a_blinded_person_sees_changes_with_the_allocation(twins):
    plain, shuffled = twins
    assert plain["arms"] != shuffled["arms"]
    assert plain["closed results"] != shuffled["closed results"]
    kinds = [key[0] for key in plain["seen"]]
    assert min(kinds.count(kind) for kind in ("mail", "journal", "coordinator", "auditor")) > 20
    assert differences(plain["seen"], shuffled["seen"]) == {}


def test_every_route_that_admits_a_blinded_role_was_seen_with_real_records(twins):
    expected = {route.name for route in ROUTES if route.in_study and any(map(route.admits, BLINDED))}
    assert sorted(expected - twins[0]["reached"]) == []


@pytest.mark.parametrize("leak", ["export", "mail", "journal"])
def test_a_planted_leak_is_noticed(twins, leak):
    plain, shuffled = (twin["planted"][leak] for twin in twins)
    assert len(plain) == len(shuffled) == 1
    assert differences(plain, shuffled)


def test_a_dump_without_the_key_reveals_no_arm(twins):
    def readable(tables):
        """Without what only counts the closed chain's entries, which name no participant and no case."""
        closed = {row["id"] for row in tables["audit.Entry"] if row["closed"]}
        assert all(
            not row[column] for row in tables["audit.Entry"] if row["closed"] for column in ("name", "subject", "actor")
        )
        return tables | {
            "audit.Entry": [row | {"id": 0} for row in tables["audit.Entry"] if not row["closed"]],
            "audit.Chain": [row for row in tables["audit.Chain"] if not row["closed"]],
            "audit.Delivery": sorted(
                row["subscriber"] for row in tables["audit.Delivery"] if row["entry_id"] not in closed
            ),
            "audit.StoredFile": [row["id"] if row["sealed"] else row for row in tables["audit.StoredFile"]],
        }

    plain, shuffled = (readable(twin["dump"]) for twin in twins)
    assert len(plain["blinding.Allocation"]) >= PARTICIPANTS
    rows = [
        {(table, number): row for table in one for number, row in enumerate(one[table])} for one in (plain, shuffled)
    ]
    assert differences(*rows) == {}


def test_after_every_workflow_the_records_agree_with_the_journal(twins):
    assert "The records agree with the journal" in twins[1]["home"]("verify").stdout


def who(route):
    if not route.in_study:
        return route.rule.kind
    return " ".join(role for role in Role if route.admits(role))


def test_every_route_states_who_may_reach_it_and_the_reviewed_matrix_agrees():
    assert [route.name for route in ROUTES if route.rule is None] == []
    assert [route.name for route in ROUTES if route.in_study and route.rule.kind not in ("study", "token")] == []
    matrix = "".join(sorted(f"{route.name}: {who(route)}\n" for route in ROUTES))
    if os.environ.get("RENEW_DOCS"):
        MATRIX.write_text(matrix)
    assert matrix == MATRIX.read_text(), "Review the change, then run this test with RENEW_DOCS=1."


@pytest.fixture
def study(twins, django_db_blocker, settings):
    home = twins[0]["home"]
    settings.KEY_FOLDER, settings.ANCHOR_FOLDER = home.home / "keys", home.home / "anchors" / "test"
    settings.SECRET_KEY = (settings.KEY_FOLDER / "secret.key").read_text().strip()
    settings.STORAGES = settings.STORAGES | {
        "default": settings.STORAGES["default"] | {"OPTIONS": {"location": home.home / "files"}}
    }
    with django_db_blocker.unblock(), connected_to(home):
        yield Study.objects.get(code=STUDY.upper())


def caller(user, study):
    client = client_for(user)
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {token_for(user, study)}"
    return client


def holder(study, role):
    return User.objects.filter(memberships__study=study, memberships__role=role).earliest("pk")


@cache
def any_ids(model, field):
    return list(model.objects.order_by("-pk").values_list(field, flat=True)[:1])


def statuses(client, routes, code):
    return {
        route.name: knock(client, address).status_code
        for route in routes
        for address in route.addresses(code, any_ids, most=1)
    }


def other_than(status, found):
    return {route: answer for route, answer in found.items() if answer != status}


def test_each_role_is_refused_every_route_that_the_matrix_denies_it(study, twins):
    found = dict(twins[0]["refusals"])
    for role in UNBLINDED:
        denied = [route for route in IN_STUDY if not route.admits(role)]
        answers = statuses(caller(holder(study, role), study), denied, study.code)
        found |= {(role, name): status for name, status in answers.items()}
    assert {role for role, _ in found} == set(Role)
    assert len(found) > 3000
    assert other_than(403, found) == {}


def test_a_stranger_reaches_nothing(study):
    other, anonymous, reached = Trial(), Client(), []
    outsider = caller(other.user(Role.ADMINISTRATOR), other.study)
    assert other_than(404, statuses(outsider, IN_STUDY, study.code)) == {}
    installation = [route for route in ROUTES if route.rule.kind == "administrator"]
    assert other_than(403, statuses(outsider, installation, study.code)) == {}
    for route in (route for route in ROUTES if route.rule.kind != "public"):
        for address in route.addresses(study.code, any_ids, most=1):
            reply = knock(anonymous, address)
            if reply.status_code != 401 and not reply.headers.get("Location", "").startswith("/account/sign-in/"):
                reached.append(address)
    assert reached == []


def test_another_studys_records_are_not_found_even_by_somebody_with_a_role_in_both(study):
    other, untried, found = Trial(simulated=True), WITH_RECORDS, {}
    for role in sorted(Role, key=lambda role: role in LIMITED_TO_SITES):
        user = holder(study, role)
        grant_role(study=other.study, user=user, role=role, sites=[other.site()], by=OPERATOR)
        found |= statuses(caller(user, other.study), [one for one in untried if one.admits(role)], other.study.code)
        untried = [route for route in untried if not route.admits(role)]
    assert len(found) > 150
    assert other_than(404, found) == {}


def test_another_sites_records_are_not_found(study):
    client = caller(Trial(study).user(Role.SITE_PHYSICIAN, sites=["ELSEWHERE"]), study)
    # A letter to investigators goes to every site.
    routes = [route for route in WITH_RECORDS if route.admits(Role.SITE_PHYSICIAN) and "letter" not in route.name]
    found = statuses(client, routes, study.code)
    assert len(found) > 40
    assert other_than(404, found) == {}


def test_the_closed_side_admits_no_blinded_role():
    words = {"closed", "desk", "live", "look", "looks", "monitoring", "balance", "counts"}
    closed = [route for route in IN_STUDY if words & set(re.split("[:_]", route.name))]
    assert len(closed) > 20
    assert [route.name for route in closed if any(map(route.admits, BLINDED))] == []
