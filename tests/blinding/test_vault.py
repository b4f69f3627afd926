import pytest
from django.core.exceptions import PermissionDenied

from accounts.actors import OPERATOR, SCHEDULER, SYSTEM
from audit import events, keys, sealing
from audit.models import Entry
from blinding import vault
from blinding.models import Allocation
from trials.access import require
from trials.problems import BadInput
from trials.roles import BLINDED, Permission, Role


def closed_events():
    return [events.read(entry) for entry in Entry.objects.filter(closed=True).order_by("sequence")]


def test_no_blinded_role_reads_an_arm(trial):
    participant = trial.participant()
    for by in [SYSTEM, *map(trial.user, BLINDED)]:
        with pytest.raises(PermissionDenied):
            vault.read_allocation(study=trial.study, by=by, purpose="Curious")
        with pytest.raises(PermissionDenied):
            vault.read_arm(participant=participant, by=by, purpose="Curious")
        with pytest.raises(PermissionDenied):
            vault.admit(study=trial.study, by=by, purpose="Curious")


def test_each_reading_is_journaled(trial):
    first, second = trial.participant(arm="ACT"), trial.participant(arm="PBO")
    for by in (trial.user(Role.UNBLINDED_STATISTICIAN), SCHEDULER):
        assert vault.read_allocation(study=trial.study, by=by, purpose="Packet") == {first.pk: "ACT", second.pk: "PBO"}
        assert (closed_events()[-1].actor, closed_events()[-1].reason) == (by.name, "Packet")


def test_rows_are_alike_and_cannot_be_swapped(trial):
    trial.amend(arms={"P": {"name": "Placebo"}, "A-far-longer-code": {"name": "Drug"}})
    first, second = trial.participant(arm="P"), trial.participant(arm="A-far-longer-code")
    sealed = {row.pk: bytes(row.sealed) for row in Allocation.objects.all()}
    assert len(sealed[first.pk]) == len(sealed[second.pk])
    Allocation.objects.filter(pk=first.pk).update(sealed=sealed[second.pk])
    with pytest.raises(sealing.Tampered):
        vault.read_arm(participant=first, by=OPERATOR, purpose="Report")


def test_another_key_opens_nothing(trial, settings):
    trial.participant()
    settings.MASTER_KEYS = settings.MASTER_KEYS | {"allocation": "a guess"}
    with pytest.raises(keys.WrongKey):
        vault.read_allocation(study=trial.study, by=OPERATOR, purpose="Packet")


def test_a_changed_arm_is_traced_on_the_closed_chain_alone(trial):
    participant = trial.participant(arm="ACT")
    open_entries = Entry.objects.filter(closed=False).count()
    assert vault.store_allocations(study=trial.study, arms={participant.pk: "ACT"}, by=OPERATOR).unchanged == 1
    assert vault.store_allocations(study=trial.study, arms={participant.pk: "PBO"}, by=OPERATOR).changed == 1
    change = closed_events()[-1]
    assert (change.before, change.after) == ({str(participant.pk): "ACT"}, {str(participant.pk): "PBO"})
    assert Entry.objects.filter(closed=False).count() == open_entries


def test_emergency_unblinding_is_for_the_sites_physician_who_then_never_assesses(trial):
    own, other, elsewhere = trial.participant(arm="PBO"), trial.participant(), trial.participant(site="S2")
    physician = trial.signer(Role.SITE_PHYSICIAN)
    for participant, signer in ((elsewhere, physician), (own, trial.signer(Role.SITE))):
        with pytest.raises(PermissionDenied):
            vault.unblind_in_emergency(participant=participant, signer=signer, reason="Bleeding")
    assert vault.unblind_in_emergency(participant=own, signer=physician, reason="Bleeding")[0] == "PBO"
    assess = Permission("Assess", [Role.SITE], assesses=True)
    require(physician.user, assess, trial.study, other)
    with pytest.raises(PermissionDenied, match="unblinded to this participant"):
        require(physician.user, assess, trial.study, own)


def test_an_arm_cannot_be_amended_away(trial):
    trial.participant(arm="ACT")
    with pytest.raises(BadInput, match="'PBO' cannot be removed"):
        trial.amend(arms={"ACT": {"name": "Examplamab"}})
