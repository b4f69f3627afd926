"""Eligibility, the draw, and the pack that follows from it."""

from collections.abc import Collection, Iterable, Mapping
from itertools import groupby
from operator import attrgetter
from secrets import SystemRandom
from typing import Any

from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor, SystemActor
from audit import journal
from audit.encoding import canonical
from audit.locking import lock_study
from biostat import allocation
from blinding import permissions, sealed, vault
from blinding.actions.supplies import tell_statistician, warn_of_low_stock
from blinding.models import EligibilityCheck, Pack, Randomization, Shipment
from blinding.selectors import balance, eligibility, pack_rules, plan_of, stock
from trials.access import authorize, refuse_if_locked, require
from trials.definition.allocation import open_ratio
from trials.models import Participant, Study
from trials.problems import Refused

NO_STOCK = "Your site has no pack for a new participant. Nobody was randomized. Ask for a shipment, and try again."
NO_REPLACEMENT = "No replacement is in stock. Nothing was changed. Ask for more packs, and try again."


def _enter(participant: Participant, by: Actor) -> Study:
    """Like `authorize`, but a repeated request gets its answer even after the database is locked."""
    lock_study(participant.study.code)
    participant.refresh_from_db()
    participant.study.refresh_from_db()
    require(by, permissions.RANDOMIZE, participant.study, participant)
    return participant.study


def _keeper(by: Actor) -> SystemActor:
    return SystemActor(f"Randomization by {by.name}"[:200], unblinded=True)


@transaction.atomic
def check_eligibility(*, participant: Participant, answers: Mapping[str, bool], by: Actor) -> None:
    """`answers` says, by a criterion's code, whether its statement is true. One that is left out is unanswered."""
    study = _enter(participant, by)
    refuse_if_locked(study)
    if participant.randomized:
        raise Refused("This participant is already randomized. Record a deviation if they were not eligible.")
    asked = {code: one.text for code, one in plan_of(study).criteria.items() if one.variable is None}
    if not all(code in asked and isinstance(answer, bool) for code, answer in answers.items()):
        raise Refused("Answer only this study's eligibility questions, each with yes or no.")
    before, after = eligibility.latest_answers(participant), {asked[code]: answer for code, answer in answers.items()}
    if after != before:
        EligibilityCheck.objects.create(participant=participant, answers=after, author=by.name, at=timezone.now())
        journal.record(study, "allocation.eligibility_checked", by=by, subject=participant, before=before, after=after)


@transaction.atomic
def randomize(*, participant: Participant, by: Actor, seen: str = "") -> Randomization:
    """`seen` is the participant's `state` as it was confirmed. A repeated request returns the first answer."""
    study = _enter(participant, by)
    if done := Randomization.objects.filter(participant=participant).first():
        return done
    refuse_if_locked(study)
    plan, ratio = plan_of(study), open_ratio(study.definition, study.today())
    if found := eligibility.obstacles(participant):
        raise Refused("\n".join(found))
    if seen not in ("", participant.state):
        raise Refused("Somebody changed this participant while you were checking. Open the page again.")
    if not ratio:
        raise Refused("Every arm is dropped, so nobody can be randomized.")

    # Stock is settled before the draw, so that neither a refusal nor a second try depends on the arm drawn.
    packs = _offer(study, participant, ratio) if plan.packs else {}
    among = [arm for arm in ratio if arm in packs or not plan.packs]
    levels = eligibility.levels_of(study.definition, participant.site.code, participant.baseline)
    method = _by_blocks if plan.method == "blocks" else _by_minimization
    arm, workings = method(study, levels, ratio, among, by)

    vault.store_allocations(study=study, arms={participant.pk: arm}, by=_keeper(by), reason="Randomized here")
    forced = len(among) < len(ratio)
    made = Randomization.objects.create(
        participant=participant,
        levels=levels,
        open_arms=list(ratio),
        author=by.name,
        at=timezone.now(),
        sealed_forced=sealed.seal_forced(participant, forced),
    )
    drawn = {"arm": arm, "method": plan.method, "forced": forced, **workings}
    journal.record(study, "allocation.drawn", by=by, subject=participant, after=drawn, closed=True)
    today = timezone.localdate(made.at, study.zone)
    journal.update(study, "participant.changed", participant, by=by, reason="Randomized here", randomized=today)
    told = {"participant_id": participant.pk, "strata": levels, "pack": packs[arm].number if packs else None}
    journal.record(study, "allocation.randomized", by=by, subject=participant, after=told)
    if packs:
        _assign(packs[arm], participant, by)
    return made


def _at_random(study: Study, packs: Iterable[Pack]) -> dict[str, Pack]:
    shuffled = list(packs)
    SystemRandom().shuffle(shuffled)
    return sealed.first_of_each_arm(study, shuffled)


def _offer(study: Study, participant: Participant, ratio: allocation.Ratio) -> dict[str, Pack]:
    """A random pack of each open arm that the site has."""
    offered = _at_random(study, stock.on_shelf(participant.site, study))
    packs = {arm: pack for arm, pack in offered.items() if arm in ratio}
    if len(packs) < (len(ratio) if pack_rules(study).when_an_arm_is_out == "refuse" else 1):
        raise Refused(NO_STOCK)
    return packs


def _by_blocks(
    study: Study, levels: dict[str, str], ratio: allocation.Ratio, among: list[str], by: Actor
) -> tuple[str, dict[str, Any]]:
    stratum, repeats = canonical(levels), plan_of(study).repeats(study.definition)
    arm, left = allocation.draw_from_block(sealed.read_state(study, stratum), ratio, repeats, among, SystemRandom())
    sealed.write_state(study, stratum, left)
    return arm, {"slots_left": left}


def _by_minimization(
    study: Study, levels: dict[str, str], ratio: allocation.Ratio, among: list[str], by: Actor
) -> tuple[str, dict[str, Any]]:
    counts = balance.tally(study, vault.read_allocation(study=study, by=_keeper(by), purpose="Minimization"))
    margins = [counts[margin] for margin in levels.items() or [balance.OVERALL]]
    chances = allocation.minimization_chances(margins, ratio, sealed.probability(study), among)
    # Sealed afresh each time, so that the row does not show whether the probability was ever raised.
    sealed.write_state(study, sealed.MINIMIZATION, sealed.read_state(study, sealed.MINIMIZATION))
    return allocation.draw(chances, SystemRandom()), {"chances": {arm: float(one) for arm, one in chances.items()}}


def _assign(pack: Pack, participant: Participant, by: Actor, reason: str = "", **more: int) -> None:
    given = {"participant_id": participant.pk, "assigned_at": timezone.now(), **more}
    journal.update(participant.study, "pack.assigned", pack, by=by, reason=reason, **given)
    warn_of_low_stock(participant.study, participant.site)


@transaction.atomic
def replace_pack(*, pack: Pack, by: Actor, reason: str) -> Pack:
    """Another pack of the same arm, for one that was lost or damaged. A repeated request returns the first answer."""
    participant = Participant.objects.filter(packs=pack).first()
    if participant is None:
        require(by, permissions.RANDOMIZE, pack.study)
        raise Refused("Only a participant's pack can be replaced.")
    study = _enter(participant, by)
    if done := Pack.objects.filter(replaces=pack).first():
        return done
    refuse_if_locked(study)
    found = eligibility.replacement_obstacles(participant)
    found += [] if reason.strip() else ["A replacement needs a reason."]
    if found:
        raise Refused("\n".join(found))

    through = stock.course_end(study, participant.first_dose)
    from_depot = pack_rules(study).replace_from == "depot"
    source = stock.at_depot(study, through) if from_depot else stock.on_shelf(participant.site, study, through)
    offered, arm = _from_one_lot(study, source, participant.randomization.open_arms), sealed.arm_of(study, pack)
    pack.refresh_from_db()
    journal.update(study, "pack.taken_out_of_use", pack, by=by, reason=reason, damage=pack.damage or reason)
    more = {"replaces_id": pack.pk}
    if from_depot:
        shipment = Shipment.objects.create(study=study, site=participant.site, ordered=study.today())
        after = {"site": participant.site.code, "packs": [offered[arm].number]}
        journal.record(study, "shipment.ordered", by=by, subject=shipment, after=after, reason=reason)
        subject = f"Send a replacement pack to site {participant.site.code}"
        tell_statistician(study, subject, shipment.get_absolute_url(), f"replacement:{shipment.pk}")
        more["shipment_id"] = shipment.pk
    _assign(offered[arm], participant, by, reason, **more)
    return offered[arm]


def _from_one_lot(study: Study, packs: Iterable[Pack], arms: Collection[str]) -> dict[str, Pack]:
    """A pack of every arm that the participant could be in, all with one expiry date, the earliest that has them.

    Otherwise a refusal would tell the arm, or the date would: only the older lots hold an arm that was dropped.
    """
    expiry = attrgetter("expires")
    for _, lot in groupby(sorted(packs, key=expiry), expiry):
        if (offered := _at_random(study, lot)).keys() >= set(arms):
            return offered
    raise Refused(NO_REPLACEMENT)


@transaction.atomic
def raise_probability(*, study: Study, probability: float, by: Actor, reason: str) -> None:
    """On the closed chain, since the need for it tells of an imbalance."""
    authorize(by, permissions.MANAGE_ALLOCATION, study)
    study.refresh_from_db()
    if plan_of(study).method != "minimization":
        raise Refused("Only minimization has a random element.")
    held = sealed.probability(study)
    if not held < probability <= 1:
        raise Refused(f"The random element can only be raised: give more than {100 * held:g}%, and at most 100%.")
    if not reason.strip():
        raise Refused("Raising the random element needs a reason.")
    before, after = {"probability": held}, {"probability": probability}
    sealed.write_state(study, sealed.MINIMIZATION, after)
    journal.record(
        study, "allocation.probability_raised", by=by, before=before, after=after, reason=reason, closed=True
    )
