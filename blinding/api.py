"""Randomization and packs. Only the unblinded statistician's endpoints, at the end, give anything by arm."""

from datetime import date
from typing import Any

from django import forms as fields
from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from blinding import forms
from blinding import permissions as can
from blinding.actions import randomization, supplies
from blinding.models import Pack, Randomization, Shipment
from blinding.selectors import balance as closed
from blinding.selectors import eligibility, plan_of, randomizes_here, stock
from blinding.views.stock import need_packs
from trials.api.calls import Call
from trials.api.inputs import Structure, seen_field
from trials.api.listing import BY_PARTICIPANT
from trials.api.routing import Router
from trials.api.shapes import many, shape
from trials.models import Area, Participant
from trials.roles import Permission

api = Router(Area.ALLOCATION)
ONE = "participants/<int:participant_id>"

PACK = shape("Pack", Pack, "number expires status damage shipment_id", participant="participant.code")
RANDOMIZATION = shape(
    "Randomization",
    Randomization,
    "participant_id at author",
    participant="participant.code",
    levels=dict[str, str],
    packs=(list[str], lambda made, access: [pack.number for pack in stock.packs_of(made.participant)]),
)
FINDING = shape("Eligibility", None, code=str, text=str, exclusion=bool, asked=bool, holds=bool | None, passed=bool)
STANDING = shape(
    "RandomizationStanding",
    None,
    seen=str,
    criteria=many(FINDING),
    obstacles=list[str],
    randomization=RANDOMIZATION | None,
    pack=PACK | None,
)
WAITING = shape("AwaitingRandomization", Participant, "id code screened consented", site="site.code")
STOCK = shape("Stock", stock.Stock, "usable coming low", site=(str, "site.code"))
SUMMARY = shape("ShipmentSummary", Shipment, "id ordered received", site="site.code")
SHIPMENT = shape(
    "Shipment",
    Shipment,
    extends=SUMMARY,
    packs=(many(PACK), lambda one, access: one.packs.select_related("study", "participant").order_by("number")),
)
MARGIN = shape("Margin", closed.Margin, "factor level counts departure")
BALANCE = shape("Balance", closed.Balance, "probability made_here forced", margins=many(MARGIN))
SUPPLY = shape("Supply", closed.Supply, "counts lacking", site=(str | None, "site.code"))
FILLED = shape("FilledPack", None, number=str, expires=date, status=str, arm=str)
LISTED = shape("PackList", None, packs=int)
_ANSWERS = Structure(dict[str, bool], help_text="By each `asked` criterion's code, whether its statement is true.")
_NUMBER = {"pack": fields.CharField(label="Its number")}


def _need_plan(call: Call) -> None:
    if not randomizes_here(call.study):
        raise Http404


def _participant(call: Call, permission: Permission, participant_id: int) -> Participant:
    _need_plan(call)
    return call.access.participant(permission, participant_id)


@api.get("randomizations", can.VIEW_RANDOMIZATION, gives=many(RANDOMIZATION), filters=BY_PARTICIPANT)
def randomizations(call: Call) -> QuerySet[Randomization]:
    """Those who were randomized here, latest first. Of their `packs`, the last is the one to give."""
    _need_plan(call)
    return eligibility.randomizations(call.access)


@api.get("randomizations/waiting", can.VIEW_RANDOMIZATION, gives=many(WAITING))
def awaiting_randomization(call: Call) -> QuerySet[Participant]:
    """Those who were screened and may still be randomized."""
    _need_plan(call)
    return eligibility.waiting(call.access)


@api.get(f"{ONE}/randomization", can.VIEW_RANDOMIZATION, gives=STANDING)
def randomization_standing(call: Call, participant_id: int) -> dict[str, Any]:
    """A participant's eligibility and pack. `obstacles` forbid randomizing them, and after that giving the pack."""
    participant = _participant(call, can.VIEW_RANDOMIZATION, participant_id)
    made, packs = Randomization.objects.filter(participant=participant).first(), stock.packs_of(participant)
    criteria = [
        {"code": code, "text": one.text, "exclusion": one.exclusion, "asked": one.variable is None}
        | {"holds": found.holds, "passed": found.passed}
        for (code, one), found in zip(
            plan_of(call.study).criteria.items(), eligibility.findings(participant), strict=True
        )
    ]
    told = {"seen": participant.state, "criteria": criteria, "obstacles": eligibility.present_obstacles(participant)}
    return told | {"randomization": made, "pack": packs[-1] if packs else None}


@api.post(
    f"{ONE}/randomization",
    can.RANDOMIZE,
    takes=forms.RandomizeForm,
    also={"seen": seen_field(fields.CharField, "`seen`")},
    gives=STANDING,
)
def randomize(call: Call, participant_id: int) -> dict[str, Any]:
    """Randomize a participant. `confirmed` must be true. It cannot be undone, and a repeat gives the first answer."""
    participant = _participant(call, can.RANDOMIZE, participant_id)
    seen = call.given(initial={"seen": participant.state})["seen"]
    randomization.randomize(participant=participant, by=call.user, seen=seen)
    return randomization_standing(call, participant_id)


@api.post(f"{ONE}/eligibility", can.RANDOMIZE, takes=forms.EligibilityForm, also={"answers": _ANSWERS}, gives=STANDING)
def check_eligibility(call: Call, participant_id: int) -> dict[str, Any]:
    """Answer the eligibility questions. An earlier answer that is left out stays as it is."""
    participant, answers = _participant(call, can.RANDOMIZE, participant_id), call.take("answers", _ANSWERS) or {}
    form = call.form(plan=plan_of(call.study), held=eligibility.latest_answers(participant))
    call.check(form, call.body | {code: "yes" if holds else "no" for code, holds in answers.items()})
    randomization.check_eligibility(participant=participant, answers=form.answers, by=call.user)
    return randomization_standing(call, participant_id)


@api.post(f"{ONE}/replace-pack", can.RANDOMIZE, takes=forms.ReplaceForm, also=_NUMBER, gives=PACK)
def replace_pack(call: Call, participant_id: int) -> Pack:
    """Get another pack of the same treatment, for one that was lost or damaged."""
    participant = _participant(call, can.RANDOMIZE, participant_id)
    return randomization.replace_pack(by=call.user, **call.given(packs=participant.packs.all()))


@api.get("stock", can.VIEW_RANDOMIZATION, gives=many(STOCK))
def stock_levels(call: Call) -> list[stock.Stock]:
    """How many usable packs each site has, in total."""
    need_packs(call.access)
    return stock.levels(call.study, stock.sites(call.access))


@api.post("stock/damage", can.HANDLE_STOCK, takes=forms.DamageForm, also=_NUMBER, gives=PACK)
def take_pack_out_of_use(call: Call) -> Pack:
    """Take a pack out of use for good."""
    need_packs(call.access)
    given = call.given(packs=stock.packs_in_reach(call.access))
    supplies.take_out_of_use(by=call.user, **given)
    return given["pack"]


@api.get(
    "shipments",
    can.VIEW_RANDOMIZATION,
    gives=many(SUMMARY),
    filters={"site": "site__code", "on_its_way": "received__isnull"},
)
def shipments(call: Call) -> QuerySet[Shipment]:
    """The shipments, latest first."""
    need_packs(call.access)
    return stock.shipments(call.access)


@api.get("shipments/<int:shipment_id>", can.VIEW_RANDOMIZATION, gives=SHIPMENT)
def shipment(call: Call, shipment_id: int) -> Shipment:
    """One shipment, with its packs."""
    return get_object_or_404(shipments(call), pk=shipment_id)


@api.post(
    "shipments/<int:shipment_id>/receive",
    can.HANDLE_STOCK,
    takes=forms.ReceiptForm,
    also={"damaged": fields.MultipleChoiceField(label="The numbers of damaged or missing packs", required=False)},
    gives=SHIPMENT,
)
def receive_shipment(call: Call, shipment_id: int) -> Shipment:
    """Record that a shipment has arrived."""
    arrived = shipment(call, shipment_id)
    supplies.receive(shipment=arrived, by=call.user, **call.given(shipment=arrived))
    return arrived


@api.post(
    "shipments",
    can.MANAGE_ALLOCATION,
    takes=forms.ShipForm,
    also={"site": fields.CharField(label="Its code"), "count": fields.IntegerField(min_value=1)},
    gives=SHIPMENT,
    creates=True,
)
def ship_packs(call: Call) -> Shipment:
    """Have packs at the depot chosen for a site."""
    return supplies.ship(by=call.user, **call.given(study=call.study))


@api.get("balance", can.SEE_BALANCE, gives=BALANCE)
def balance(call: Call) -> closed.Balance:
    """Participants by arm, overall and in each stratum."""
    _need_plan(call)
    return closed.balance(call.study, by=call.user)


@api.post("balance/probability", can.MANAGE_ALLOCATION, takes=forms.ProbabilityForm)
def raise_probability(call: Call) -> None:
    """Raise minimization's chance of the arm that balances best. It cannot be lowered."""
    given = call.given()
    chance = given["percent"] / 100
    randomization.raise_probability(study=call.study, probability=chance, reason=given["reason"], by=call.user)


@api.get("packs/by-arm", can.SEE_BALANCE, gives=many(SUPPLY))
def packs_by_arm(call: Call) -> list[closed.Supply]:
    """Usable packs by arm, first at the depot and then at each site."""
    need_packs(call.access)
    return closed.supplies(call.study, by=call.user)


@api.get("packs", can.SEE_BALANCE, gives=many(FILLED))
def filled_packs(call: Call) -> list[dict[str, Any]]:
    """Every pack with its arm. This is for the packer, and for nobody at a site."""
    need_packs(call.access)
    arm_of = closed.pack_arms(call.study, by=call.user, purpose="The list of packs")
    return [
        {"number": pack.number, "expires": pack.expires, "status": pack.status, "arm": arm_of(pack)}
        for pack in call.study.packs.select_related("shipment").order_by("pk")
    ]


@api.post("packs", can.MANAGE_ALLOCATION, takes=forms.MakePacksForm, gives=LISTED, creates=True)
def make_packs(call: Call) -> dict[str, int]:
    """Make a list of packs with random numbers. They start at the depot."""
    return {"packs": supplies.make_packs(study=call.study, by=call.user, **call.given())}


@api.post("packs/load", can.MANAGE_ALLOCATION, takes=forms.LoadPacksForm, gives=LISTED, creates=True)
def load_packs(call: Call) -> dict[str, int]:
    """Load the packer's own list."""
    file = call.given()["file"]
    return {"packs": supplies.load_packs(study=call.study, file=file.name, content=file.read(), by=call.user)}
