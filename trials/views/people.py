from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from trials import permissions
from trials.access import Access
from trials.actions import people as actions
from trials.forms import ReasonForm, bind, form_page
from trials.models import Membership, Site, Study
from trials.roles import UNBLINDED, Role
from trials.routes import page
from trials.tables import Column, Table, list_page


class InvitationForm(forms.Form):
    email = forms.EmailField(
        label="Mail address", max_length=254, help_text="If it already has an account, that account gets the role."
    )
    name = forms.CharField(label="Full name", max_length=200, help_text="As it should print beside their signature.")
    role = forms.ChoiceField(
        choices=[
            ("", "Choose a role"),
            ("Blinded", [(role.value, role.label) for role in Role if role not in UNBLINDED]),
            ("Unblinded", [(role.value, role.label) for role in Role if role in UNBLINDED]),
        ]
    )
    sites = forms.CharField(
        required=False,
        help_text="Codes, with commas between. Site staff see only these sites; a reviewer gets no case from them.",
    )

    def __init__(self, *, study: Study, **options: Any) -> None:
        super().__init__(**options)
        self.study = study

    def clean_sites(self) -> list[Site]:
        codes = {code.strip() for code in self.cleaned_data["sites"].split(",")} - {""}
        sites = list(self.study.sites.filter(code__in=codes))
        if unknown := codes - {site.code for site in sites}:
            raise forms.ValidationError(f"This study has no site {', '.join(sorted(unknown))}.")
        return sites


@page(permissions.VIEW_PEOPLE)
def people(request: HttpRequest, access: Access) -> HttpResponse:
    study, manages = access.study, access.may(permissions.MANAGE_PEOPLE)
    rows = study.memberships.select_related("user").prefetch_related("sites").order_by("user__name", "pk")

    def revoke_url(held: Membership) -> str | None:
        return study.url("trials:revoke", held.pk) if manages and not held.revoked_at else None

    columns = [
        Column("Name", "user.name"),
        Column("Role", "get_role_display", link=revoke_url),
        Column("Sees arms", lambda held: held.role in UNBLINDED),
        Column("Sites", lambda held: ", ".join(site.code for site in held.sites.all())),
        Column("Username", "user.username"),
        Column("Granted", "granted_at", html=lambda held: f"{timezone.localtime(held.granted_at):%d %b %Y}"),
        Column("Revoked", "revoked_at"),
    ]
    return list_page(
        Table(request, "People", rows, columns, "Nobody has a role yet."),
        lead="Open a role to revoke it. To change somebody's sites, invite them again." if manages else "",
        buttons=[("Invite somebody", study.url("trials:invite"))] if manages else [],
    )


@page(permissions.MANAGE_PEOPLE)
def invite(request: HttpRequest, access: Access) -> HttpResponse:
    back = access.study.url("trials:people")

    def act(form: InvitationForm) -> str:
        actions.invite(study=access.study, by=access.user, **form.cleaned_data)
        return back

    return form_page(
        request,
        bind(InvitationForm, request, study=access.study),
        act,
        title="Invite somebody",
        lead="A newcomer is mailed a link to choose a password. You never see the link or the password.",
        submit="Invite",
        done="The role is granted.",
        cancel=back,
    )


@page(permissions.MANAGE_PEOPLE)
def revoke(request: HttpRequest, access: Access, membership_id: int) -> HttpResponse:
    held, back = get_object_or_404(access.study.memberships, pk=membership_id), access.study.url("trials:people")

    def act(form: ReasonForm) -> str:
        actions.revoke_role(membership=held, by=access.user, reason=form.cleaned_data["reason"])
        return back

    title, lead = "Revoke a role", f"{held.user} will no longer be {held.get_role_display()} in this study."
    form = bind(ReasonForm, request)
    return form_page(request, form, act, title=title, lead=lead, submit="Revoke", done="Revoked.", cancel=back)
