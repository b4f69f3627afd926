import pytest
from django.core.exceptions import PermissionDenied

from accounts.actors import OPERATOR
from tests.support.trial import Trial, client_for
from trials.actions.people import grant_role, invite, revoke_role
from trials.problems import Refused
from trials.roles import BLINDED, UNBLINDED, Role
from trials.selectors import holders


def grant(trial, user, role, by=OPERATOR):
    return grant_role(study=trial.study, user=user, role=role, sites=[trial.site()], by=by)


def test_nobody_holds_a_blinded_and_an_unblinded_role(trial):
    for blinded in BLINDED:
        for unblinded in UNBLINDED:
            for held, wanted in ((blinded, unblinded), (unblinded, blinded)):
                with pytest.raises(Refused):
                    grant(trial, trial.user(held), wanted)


def test_whoever_was_unblinded_stays_so_but_only_in_that_study(trial):
    user = trial.user(Role.DSMB_MEMBER)
    revoke_role(membership=user.memberships.get(), by=OPERATOR, reason="Left the board")
    assert client_for(user).get(trial.url("trials:work")).status_code == 404
    with pytest.raises(Refused, match="can never hold a blinded one"):
        grant(trial, user, Role.ADJUDICATOR)
    assert grant(Trial(), user, Role.ADJUDICATOR).role == Role.ADJUDICATOR


def test_an_administrator_cannot_unblind_themselves_and_others_hear_of_each_grant(trial):
    admin, auditor = trial.user(Role.ADMINISTRATOR), trial.user(Role.AUDITOR)
    with pytest.raises(Refused, match="themselves"):
        invite(study=trial.study, email=admin.email.upper(), name="Another", role=Role.DSMB_MEMBER, by=admin)
    invite(study=trial.study, email="board@example.org", name="Board member", role=Role.DSMB_MEMBER, by=admin)
    assert auditor.notices.get().subject == "Administrator 1 gave Board member an unblinded role"


def test_only_an_administrator_grants_and_the_last_one_stays(trial):
    with pytest.raises(PermissionDenied):
        grant(trial, trial.user(Role.SITE), Role.AUDITOR, by=trial.user(Role.COORDINATOR))
    admin = trial.user(Role.ADMINISTRATOR)
    with pytest.raises(Refused, match="needs an administrator"):
        revoke_role(membership=admin.memberships.get(), by=admin, reason="Leaving")


def test_site_staff_see_their_own_sites(trial):
    own, other = trial.participant("OWN"), trial.participant("OTHER", site="S2")
    client = trial.client(Role.SITE_PHYSICIAN)
    listed = client.get(trial.url("trials:participants"), {"format": "csv"}).text
    assert "OWN" in listed
    assert "OTHER" not in listed
    assert [client.get(trial.url("trials:participant", one.pk)).status_code for one in (own, other)] == [200, 404]
    assert list(holders(trial.study, Role.SITE, site_id=own.site_id)) == [trial.user(Role.SITE_PHYSICIAN)]
    assert not holders(trial.study, Role.SITE, site_id=other.site_id)


def test_a_reviewer_who_also_audits_cannot_read_the_journal(trial):
    user = trial.user(Role.AUDITOR)
    assert client_for(user).get(trial.url("trials:journal")).status_code == 200
    grant(trial, user, Role.ADJUDICATOR)
    assert client_for(user).get(trial.url("trials:journal")).status_code == 403
