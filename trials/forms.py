"""The parts that forms share, and the view that most forms need."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from accounts.actors import Signer
from accounts.lockout import confirm_identity
from trials.models import Participant
from trials.problems import BadInput, Refused

F = TypeVar("F", bound=forms.BaseForm)


class DayField(forms.DateField):
    """A day that has come, unless `future` is set."""

    default_error_messages = {"invalid": "Write the date as 04 Mar 2025 or 2025-03-04."}

    def __init__(self, *, future: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self.future = future

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and value.year < 1900:
            raise forms.ValidationError("Check the year.")
        if value and not self.future and value > timezone.localdate():
            raise forms.ValidationError("This date is in the future.")


class MomentField(forms.DateTimeField):
    """A time in the study's zone, which has come unless `future` is set."""

    default_error_messages = {"invalid": "Write the time as 04 Mar 2025 14:30."}

    def __init__(self, *, future: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self.future = future

    def validate(self, value: datetime | None) -> None:
        super().validate(value)
        if value and not 1900 <= value.year < 3000:
            raise forms.ValidationError("Check the year.")
        if value and not self.future and value > timezone.now():
            raise forms.ValidationError("This time is in the future.")


class ReasonField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": 2000, "widget": forms.Textarea({"rows": 2}), **options})


class ParticipantField(forms.ModelChoiceField):
    """A participant's number, typed, since a list of thousands helps nobody. Set `queryset` to those in reach."""

    def __init__(self, queryset: QuerySet[Participant] | None = None, **options: Any) -> None:
        super().__init__(
            Participant.objects.none() if queryset is None else queryset,
            to_field_name="code",
            widget=forms.TextInput({"class": "short", "autocomplete": "off"}),
            error_messages={"invalid_choice": "None of your participants has this number."},
            **options,
        )

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.strip() if isinstance(value, str) else value)


class ReasonForm(forms.Form):
    reason = ReasonField()


class SignatureForm(forms.Form):
    """Ends with the signer's password. Once the form is valid, pass `signer` to the action."""

    meaning = ""
    signer: Signer

    def __init__(self, *arguments: Any, request: HttpRequest, meaning: str = "", **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.request = request
        self.meaning = meaning or self.meaning
        self.fields["password"] = forms.CharField(
            label="Your password, to sign",
            strip=False,
            help_text=f"Signing as {request.user} ({request.user.get_username()}). {self.meaning}",
            widget=forms.PasswordInput({"autocomplete": "current-password", "class": "short"}),
        )

    def clean_password(self) -> str:
        signer = confirm_identity(self.request, self.cleaned_data["password"])
        if signer is None:
            raise forms.ValidationError("This is not your password. Nothing was signed.")
        self.signer = signer
        return ""

    @property
    def answers(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name != "password"}


def bind(form_class: type[F], request: HttpRequest, **options: Any) -> F:
    """The form, holding what was posted if anything was."""
    if issubclass(form_class, SignatureForm):
        options["request"] = request
    if request.method == "POST":
        options |= {"data": request.POST, "files": request.FILES}
    return form_class(**options)


def attempt(request: HttpRequest, form: F, act: Callable[[F], str], done: str = "") -> HttpResponse | None:
    """If the form is valid, act, and go to the address that `act` returns. A refusal goes on the form."""
    if not form.is_valid():
        return None
    try:
        destination = act(form)
    except (Refused, BadInput) as refusal:
        for line in str(refusal).splitlines():
            form.add_error(None, line)
        return None
    if done:
        messages.success(request, done)
    return redirect(destination)


def form_page(
    request: HttpRequest,
    form: F,
    act: Callable[[F], str],
    *,
    title: str,
    submit: str = "Save",
    done: str = "",
    template: str = "trials/form.html",
    **context: Any,
) -> HttpResponse:
    """A page with one form. The default template also shows `lead`, and a `cancel` address."""
    response = attempt(request, form, act, done)
    return response or render(request, template, {"form": form, "title": title, "submit": submit, **context})
