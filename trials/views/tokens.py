"""A person's API tokens, and the API's reference."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.html import format_html

from accounts import two_factor
from accounts.actors import signed_in_user
from accounts.models import User
from accounts.routes import public, signed_in
from trials.actions import tokens as actions
from trials.forms import bind, form_page
from trials.models import ApiToken, Area, Study
from trials.problems import Refused
from trials.selectors import studies_of
from trials.tables import Column, Table, list_page
from trials.tags import badge

LEVELS = {"": "No access", ApiToken.READ: "Read", ApiToken.WRITE: "Read and write"}


class ApiTokenForm(forms.Form):
    name = forms.CharField(label="What it is for", max_length=100, help_text="Such as the system that will use it.")
    study = forms.ModelChoiceField(Study.objects.none(), empty_label=None)
    days = forms.IntegerField(
        label="Days until it expires",
        initial=30,
        min_value=1,
        max_value=actions.MOST_DAYS,
        help_text=f"At most {actions.MOST_DAYS}, or {actions.MOST_DAYS_UNBLINDED} if your role sees arms.",
        widget=forms.NumberInput({"class": "short"}),
    )

    def __init__(self, *, user: User, **options: Any) -> None:
        super().__init__(**options)
        self.fields["study"].queryset = studies_of(user)  # type: ignore[attr-defined]
        for area in Area:
            self.fields[f"scope_{area}"] = forms.ChoiceField(label=area.label, choices=LEVELS, required=False)

    def areas(self) -> list[tuple[Area, forms.BoundField]]:
        return [(area, self[f"scope_{area}"]) for area in Area]

    @property
    def answers(self) -> dict[str, Any]:
        given = self.cleaned_data
        scopes = {area: level for area in Area.values if (level := given[f"scope_{area}"])}
        return {"scopes": scopes} | {name: given[name] for name in ("name", "study", "days")}


def _state(token: ApiToken) -> tuple[str, str]:
    return ("In force", "good") if token.is_live else ("Revoked" if token.revoked_at else "Expired", "plain")


def _scopes(token: ApiToken) -> str:
    areas = {level: [area for area in Area.values if token.scopes.get(area) == level] for level in LEVELS}
    return ". ".join(f"{LEVELS[level]}: {', '.join(names)}" for level, names in areas.items() if names)


@signed_in
def tokens(request: HttpRequest) -> HttpResponse:
    def state(token: ApiToken) -> str:
        if not token.is_live:
            return badge(*_state(token))
        link = '<span class="text-nowrap">{} <a href="{}">Revoke<span class="visually-hidden"> {}</span></a></span>'
        return format_html(link, badge(*_state(token)), reverse("revoke_token", args=[token.pk]), token.name)

    columns = [
        Column("Token", "name"),
        Column("Study", "study.code"),
        Column("May", _scopes),
        Column("Expires", "expires_at"),
        Column("Last used", "last_used"),
        Column("State", lambda token: _state(token)[0], html=state),
    ]
    mine = signed_in_user(request).api_tokens.select_related("study").order_by("-pk")
    return list_page(
        Table(request, "API tokens", mine, columns, "You have none. Make one for each program that needs the API."),
        lead="A token lets a program act in your name in one study. It can never do more than your roles allow, "
        "and a signature still needs your password.",
        buttons=[("Make a token", reverse("new_token")), ("API reference", reverse("api_reference"))],
    )


@signed_in
def new_token(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    form = bind(ApiTokenForm, request, user=user)
    if form.is_valid():
        try:
            second_step = bool(request.session.get(two_factor.PASSED))
            secret = actions.make_token(by=user, second_step=second_step, **form.answers)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            advice = "Send it with each request, in the header Authorization: Bearer, followed by the token."
            context = {"title": "Your new token", "label": "Token", "advice": advice, "back": reverse("tokens")}
            return render(request, "trials/secret.html", context | {"secret": secret})
    context = {"title": "Make a token", "submit": "Make the token", "cancel": reverse("tokens")}
    return render(request, "trials/token_form.html", context | {"form": form})


@signed_in
def revoke(request: HttpRequest, api_token_id: int) -> HttpResponse:
    user = signed_in_user(request)
    token, back = get_object_or_404(user.api_tokens, pk=api_token_id), reverse("tokens")

    def act(form: forms.Form) -> str:
        actions.revoke_token(token=token, by=user)
        messages.success(request, "The token no longer works.")
        return back

    lead = f"Whatever uses '{token.name}' will be refused from now on. This cannot be undone."
    return form_page(
        request, bind(forms.Form, request), act, title="Revoke a token", lead=lead, submit="Revoke", cancel=back
    )


@public("It describes the API, and no study")
def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "trials/api_reference.html", {"title": "API reference"})
