"""The unblinded statistician's pages: the balance of arms, and packs by arm."""

from django.http import Http404, HttpRequest, HttpResponse

from blinding import forms, permissions
from blinding.actions import supplies as actions
from blinding.actions.randomization import raise_probability
from blinding.selectors import balance as closed
from blinding.selectors import plan_of, randomizes_here
from blinding.views.stock import need_packs
from trials.access import Access
from trials.definition.allocation import open_ratio
from trials.forms import bind, form_page
from trials.models import Study
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge


def _by_arm(study: Study) -> list[Column]:
    def column(code: str) -> Column:
        arm = study.definition.arms[code]
        dropped = " (dropped)" if arm.dropped and arm.dropped <= study.today() else ""
        return Column(arm.name + dropped, lambda row: row.counts[code], number=True)

    return [column(code) for code in study.definition.arms]


@page(permissions.SEE_BALANCE)
def balance(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study
    if not randomizes_here(study):
        raise Http404
    found, minimizes = closed.balance(study, by=access.user), plan_of(study).method == "minimization"
    columns = [
        Column("Factor", "factor"),
        Column("Level", "level"),
        *_by_arm(study),
        Column("Furthest from its share", "departure", number=True),
    ]
    return list_page(
        Table(request, "Balance", found.margins, columns, "", closed=True),
        template="blinding/balance.html",
        lead="Unblinded. Everyone who has an arm, whether randomized here or imported.",
        buttons=[("Raise the random element", study.url("blinding:probability"))] if minimizes else [],
        found=found,
        percent=f"{100 * found.probability:g}" if minimizes else "",
        ratio=" : ".join(map(str, open_ratio(study.definition, study.today()).values())),
    )


@page(permissions.MANAGE_ALLOCATION)
def probability(request: HttpRequest, access: Access) -> HttpResponse:
    back = access.study.url("blinding:balance")

    def act(form: forms.ProbabilityForm) -> str:
        chance, reason = form.cleaned_data["percent"] / 100, form.cleaned_data["reason"]
        raise_probability(study=access.study, probability=chance, by=access.user, reason=reason)
        return back

    form = bind(forms.ProbabilityForm, request)
    lead = "A higher chance balances more tightly, and makes the next arm easier to foresee. It cannot be lowered."
    return form_page(request, form, act, title="Raise the random element", lead=lead, done="Raised.", cancel=back)


@page(permissions.SEE_BALANCE)
def supplies(request: HttpRequest, access: Access) -> HttpResponse:
    need_packs(access)
    study = access.study
    columns = [
        Column("Where", lambda row: f"Site {row.site}" if row.site else "Depot"),
        Column(
            "An arm is out",
            lambda row: bool(row.lacking),
            html=lambda row: badge("Yes", "bad") if row.lacking else "No",
        ),
        *_by_arm(study),
    ]
    routes = {"Send packs": "ship", "Make a list": "make_packs", "Load a list": "load_packs", "Every pack": "packs"}
    return list_page(
        Table(request, "Packs by arm", closed.supplies(study, by=access.user), columns, "", closed=True),
        lead="Unblinded. Usable packs, counting those on their way.",
        buttons=[(label, study.url(f"blinding:{route}")) for label, route in routes.items()],
    )


@page(permissions.SEE_BALANCE)
def packs(request: HttpRequest, access: Access) -> HttpResponse:
    need_packs(access)
    rows = access.study.packs.select_related("shipment__site", "participant").order_by("pk")
    columns = [
        Column("Pack", "number"),
        Column("Arm", closed.pack_arms(access.study, by=access.user, purpose="The list of packs")),
        Column("Expires", "expires"),
        Column("Status", "status"),
        Column("Site", "shipment.site.code"),
        Column("Participant", "participant.code"),
    ]
    table = Table(request, "Every pack", rows, columns, "Make a list, or load the packer's.", closed=True)
    return list_page(table, lead="Unblinded. Give this list to the packer, and to nobody at a site.")


@page(permissions.MANAGE_ALLOCATION)
def make_packs(request: HttpRequest, access: Access) -> HttpResponse:
    def act(form: forms.MakePacksForm) -> str:
        actions.make_packs(study=access.study, by=access.user, **form.cleaned_data)
        return access.study.url("blinding:packs")

    form, back = bind(forms.MakePacksForm, request), access.study.url("blinding:supplies")
    lead = "Each pack gets a random number and an arm, and starts at the depot."
    return form_page(request, form, act, title="Make a pack list", lead=lead, submit="Make", done="Made.", cancel=back)


@page(permissions.MANAGE_ALLOCATION)
def load_packs(request: HttpRequest, access: Access) -> HttpResponse:
    back = access.study.url("blinding:supplies")

    def act(form: forms.LoadPacksForm) -> str:
        file = form.cleaned_data["file"]
        actions.load_packs(study=access.study, file=file.name, content=file.read(), by=access.user)
        return back

    form = bind(forms.LoadPacksForm, request)
    lead = "The packs start at the depot. A list is refused if its numbers or expiry dates follow the arms."
    return form_page(
        request, form, act, title="Load a pack list", lead=lead, submit="Load", done="Loaded.", cancel=back
    )


@page(permissions.MANAGE_ALLOCATION)
def ship(request: HttpRequest, access: Access) -> HttpResponse:
    def act(form: forms.ShipForm) -> str:
        return actions.ship(by=access.user, **form.cleaned_data).get_absolute_url()

    form = bind(forms.ShipForm, request, study=access.study, initial={"site": request.GET.get("site")})
    lead = "The packs are chosen for you: some of every arm, and the rest at random. The depot picks them by number."
    back = access.study.url("blinding:supplies")
    return form_page(request, form, act, title="Send packs", lead=lead, submit="Choose the packs", cancel=back)
