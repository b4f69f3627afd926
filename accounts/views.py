from base64 import b32encode
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth import views as auth
from django.core.cache import cache
from django.core.exceptions import SuspiciousOperation
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.http import url_has_allowed_host_and_scheme

from accounts import actions, two_factor
from accounts.actors import SYSTEM, signed_in_user
from accounts.forms import AddressForm, ChangePasswordForm, CodeForm, NewPasswordForm, SignInForm
from accounts.models import User
from accounts.routes import public, signed_in

WRONG_CODE = "This code is wrong, or was used already. Wait a moment, and type the next one."


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def _onward(request: HttpRequest) -> str:
    wanted = request.GET.get("next", "")
    return wanted if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None) else "/"


@public("It is the way in")
def sign_in(request: HttpRequest) -> Any:
    context = {"single_sign_on": bool(settings.OIDC_RP_CLIENT_ID)}
    view = auth.LoginView.as_view(template_name="accounts/sign_in.html", form_class=SignInForm, extra_context=context)
    return view(request)


sign_out = public("It only ends a session")(auth.LogoutView.as_view())


@public("Its reader cannot sign in, and it answers the same for any address")
def forgot_password(request: HttpRequest) -> HttpResponse:
    form = AddressForm(_posted(request))
    if form.is_valid():
        user = User.objects.filter(email__iexact=form.cleaned_data["email"], is_active=True).first()
        if user and _not_sent_lately(user):
            actions.send_link(user=user, by=SYSTEM)
        messages.success(request, "If that address has an account, a link is on its way to it.")
        return redirect("accounts:sign_in")
    return render(request, "accounts/form.html", {"form": form, "title": "Forgotten password", "submit": "Send a link"})


def _not_sent_lately(user: User) -> bool:
    with suppress(Exception):
        return cache.add(f"password link:{user.pk}:{user.password_set_at}".replace(" ", "_"), True, timeout=300)
    return True


choose_password = public("The link is the proof")(
    auth.PasswordResetConfirmView.as_view(
        template_name="accounts/choose_password.html",
        form_class=NewPasswordForm,
        success_url=reverse_lazy("accounts:sign_in"),
    )
)


@signed_in
def change_password(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    form = ChangePasswordForm(request, user, _posted(request))
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, "Your password is changed.")
        return redirect(_onward(request))
    lead = f"Your password is over {settings.PASSWORD_DAYS} days old." if user.password_expired else ""
    context = {"form": form, "title": "Change your password", "submit": "Change password", "lead": lead}
    return render(request, "accounts/form.html", context)


@signed_in
def second_step(request: HttpRequest) -> HttpResponse:
    form = CodeForm(_posted(request))
    if form.is_valid():
        if two_factor.accepts(signed_in_user(request), form.cleaned_data["code"]):
            request.session.cycle_key()
            request.session[two_factor.PASSED] = True
            return redirect(_onward(request))
        form.add_error("code", WRONG_CODE)
    lead = "Type the six digits from your authenticator app, or one of your recovery codes."
    context = {"form": form, "title": "Second step", "submit": "Continue", "lead": lead}
    return render(request, "accounts/form.html", context)


@signed_in
def set_up_two_factor(request: HttpRequest) -> HttpResponse:
    import segno

    user = signed_in_user(request)
    context: dict[str, Any] = {"title": "Two-step sign-in", "onward": _onward(request)}
    if not user.two_factor_since:
        form = CodeForm(_posted(request))
        if form.is_valid():
            if codes := two_factor.enrol(user, form.cleaned_data["code"]):
                request.session[two_factor.PASSED] = True
                return render(request, "accounts/two_factor.html", context | {"codes": codes})
            form.add_error("code", WRONG_CODE)
        device = two_factor.pending_device(user)
        picture = segno.make(device.config_url).svg_data_uri(scale=4, light="white")
        context |= {"form": form, "picture": picture, "secret": b32encode(device.bin_key).decode()}
    return render(request, "accounts/two_factor.html", context)


def _oidc_views() -> Any:
    if not settings.OIDC_RP_CLIENT_ID:
        raise Http404
    from mozilla_django_oidc import views

    return views


@public("It only sends the browser to the identity provider")
def sso_start(request: HttpRequest) -> HttpResponse:
    return _oidc_views().OIDCAuthenticationRequestView.as_view()(request)


@public("The identity provider's signed token is the proof")
def sso_return(request: HttpRequest) -> HttpResponse:
    from jwt import PyJWTError
    from requests import RequestException

    with suppress(SuspiciousOperation, PyJWTError, RequestException):
        response = _oidc_views().OIDCAuthenticationCallbackView.as_view()(request)
        if request.user.is_authenticated:
            return response
    messages.error(request, "Single sign-on did not admit you. Your address must be verified there, and invited here.")
    return redirect("accounts:sign_in")
