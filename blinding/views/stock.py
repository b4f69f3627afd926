"""Stock and shipments, by number and in total."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from blinding import forms, permissions
from blinding.actions import supplies
from blinding.selectors import pack_rules, stock, uses_packs
from blinding.views.randomization import two_lists
from trials.access import Access
from trials.forms import attempt, bind, form_page
from trials.routes import page
from trials.tables import Column, Table
from trials.tags import badge


def need_packs(access: Access) -> None:
    if not uses_packs(access.study):
        raise Http404


@page(permissions.VIEW_RANDOMIZATION)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    need_packs(access)
    study = access.study
    levels = Table(
        request,
        "Packs at each site",
        stock.levels(study, stock.sites(access).filter(pk__in=study.shipments.values("site"))),
        [
            Column("Site", lambda row: str(row.site)),
            Column("Running low", "low", html=lambda row: badge("Low", "warn") if row.low else "No"),
            Column("Usable", "usable", number=True),
            Column("On their way", "coming", number=True),
        ],
        "No packs have been sent yet.",
    )
    shipments = Table(
        request,
        "Shipments",
        stock.shipments(access),
        [
            Column("Shipment", "pk", link=lambda row: row.get_absolute_url()),
            Column("Site", lambda row: str(row.site)),
            Column("Packs", "size", number=True),
            Column("Ordered", "ordered"),
            Column("Received", "received", html=lambda row: row.received or badge("On its way", "info")),
        ],
        "None yet. The unblinded statistician sends them.",
    )
    lead = f"A usable pack is at the site, in good order, unused, and in date for {pack_rules(study).course} days."
    buttons = [("Report a damaged pack", study.url("blinding:damage"))] if access.may(permissions.HANDLE_STOCK) else []
    return two_lists("Stock", levels, shipments, lead=lead, buttons=buttons)


@page(permissions.VIEW_RANDOMIZATION)
def shipment(request: HttpRequest, access: Access, shipment_id: int) -> HttpResponse:
    need_packs(access)
    shipment = get_object_or_404(stock.shipments(access), pk=shipment_id)

    def act(form: forms.ReceiptForm) -> str:
        supplies.receive(shipment=shipment, by=access.user, **form.cleaned_data)
        return access.study.url("blinding:stock")

    form = bind(forms.ReceiptForm, request, shipment=shipment)
    packs = shipment.packs.select_related("study", "participant").order_by("number")
    columns = [
        Column("Pack", "number"),
        Column("Last day of use", "expires"),
        Column("Status", "status"),
        Column("Participant", "participant.code"),
        Column("Fault", "damage"),
    ]
    table = Table(request, f"Shipment {shipment.pk}", packs, columns, "")
    context = {"shipment": shipment, "table": table, "form": form, "may_act": access.may(permissions.HANDLE_STOCK)}
    response = attempt(request, form, act, "Received.") or table.download()
    return response or render(request, "blinding/shipment.html", context)


@page(permissions.HANDLE_STOCK)
def damage(request: HttpRequest, access: Access) -> HttpResponse:
    need_packs(access)
    back = access.study.url("blinding:stock")

    def act(form: forms.DamageForm) -> str:
        supplies.take_out_of_use(by=access.user, **form.cleaned_data)
        holder = form.cleaned_data["pack"].participant_id
        return access.study.url("blinding:randomize", holder) if holder else back

    lead = "A pack that is damaged, lost or badly stored is never assigned. This cannot be undone."
    if access.unblinded:
        lead += " The site sees which pack it is and what you write, so never pick its packs by their arm."
    return form_page(
        request,
        bind(forms.DamageForm, request, packs=stock.packs_in_reach(access)),
        act,
        title="Report a damaged pack",
        lead=lead,
        submit="Take it out of use",
        done="The pack is out of use.",
        cancel=back,
    )
