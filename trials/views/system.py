"""For those who run the installation. Nothing here is about a participant or an arm."""

from functools import partial

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import Count, Max, Min
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from accounts import actions, lockout
from accounts.actors import signed_in_user
from accounts.models import User
from accounts.routes import administrators_only
from audit import pulse
from audit.delivery import undelivered
from audit.models import Routine
from trials.forms import ReasonField, bind, form_page
from trials.tables import Column, Table, list_page


@administrators_only
def system(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        for rows in (undelivered(), Routine.objects.all()):
            rows.filter(failures__gt=0).update(due_at=timezone.now(), queued_at=None)
        messages.success(request, "Failed work will be tried again in a few seconds.")
        return redirect("system")
    # How much closed work there is could tell an arm. Its failures are told to unblinded people.
    waiting = undelivered().filter(entry__closed=False)
    context = {
        "title": "System health",
        "parts": [(part, pulse.alive(part)) for part in pulse.PARTS],
        "waiting": waiting.count(),
        "mail_is_sent": not settings.EMAIL_BACKEND.endswith("filebased.EmailBackend"),
        "failing": waiting.filter(failures__gt=0)
        .values("subscriber", "error")
        .annotate(events=Count("pk"), tries=Max("failures"), since=Min("entry__at"))
        .order_by("since"),
        "routines": Routine.objects.order_by("-failures", "name"),
    }
    return render(request, "trials/system.html", context)


def _state(user: User) -> str:
    return "Closed" if not user.is_active else "Active" if user.has_usable_password() else "Invited"


@administrators_only
def accounts(request: HttpRequest) -> HttpResponse:
    columns = [
        Column("Name", "name", link=lambda user: reverse("account", args=[user.pk])),
        Column("Username", "username"),
        Column("State", _state),
        Column("Two-step sign-in", lambda user: bool(user.two_factor_since)),
        Column("Runs the installation", "is_administrator"),
        Column("Last signed in", "last_login"),
    ]
    table = Table(request, "Accounts", User.objects.all(), columns, "People are invited from a study's People page.")
    return list_page(table, lead="People are invited, and given roles, from each study's People page.")


class AccountForm(forms.Form):
    action = forms.ChoiceField(
        widget=forms.RadioSelect,
        choices=[
            ("link", "Mail them a link to choose a password"),
            ("unlock", "Unlock, after wrong passwords"),
            ("two_factor", "Reset two-step sign-in, for a lost phone"),
            ("close", "Close the account"),
            ("reopen", "Reopen the account"),
        ],
    )
    reason = ReasonField()


@administrators_only
def account(request: HttpRequest, user_id: int) -> HttpResponse:
    user, by = get_object_or_404(User, pk=user_id), signed_in_user(request)

    def act(form: AccountForm) -> str:
        {
            "link": actions.send_link,
            "unlock": actions.unlock,
            "two_factor": actions.reset_two_factor,
            "close": partial(actions.set_active, active=False),
            "reopen": partial(actions.set_active, active=True),
        }[form.cleaned_data["action"]](user=user, by=by, reason=form.cleaned_data["reason"])  # type: ignore[operator]
        return reverse("accounts")

    locked = lockout.failures(user) >= settings.AXES_FAILURE_LIMIT
    lead = f"{user.username}. {_state(user)}{', and locked after wrong passwords' if locked else ''}."
    form = bind(AccountForm, request)
    return form_page(request, form, act, title=user.name, lead=lead, done="Done.", cancel=reverse("accounts"))
