"""Single sign-on by OpenID Connect. It admits people who were invited, and creates nobody."""

from typing import Any

from django.conf import settings
from django.core.exceptions import SuspiciousOperation
from mozilla_django_oidc.auth import OIDCAuthenticationBackend

from accounts.backends import may_sign_in
from accounts.models import User


class SingleSignOn(OIDCAuthenticationBackend):
    def verify_token(self, token: str, **expected: Any) -> dict[str, Any]:
        # The library does not check whom the token was made for.
        payload = super().verify_token(token, **expected)
        audience = payload.get("aud", [])
        if settings.OIDC_RP_CLIENT_ID not in ([audience] if isinstance(audience, str) else audience):
            raise SuspiciousOperation("The identity token was made for another client.")
        return payload

    def verify_claims(self, claims: dict[str, Any]) -> bool:
        return bool(claims.get("email")) and claims.get("email_verified") in (True, "true")

    def filter_users_by_claims(self, claims: dict[str, Any]) -> list[User]:
        return [user for user in User.objects.filter(email__iexact=claims["email"]) if may_sign_in(user)]

    def get_user(self, user_id: int) -> User | None:
        user = super().get_user(user_id)
        return user if user and may_sign_in(user) else None
