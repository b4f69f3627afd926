from django.utils import timezone
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, NotAuthenticated
from rest_framework.request import Request

from accounts import events
from accounts.actors import SYSTEM, Signer
from accounts.lockout import confirm_identity
from accounts.models import User
from trials.access import Access
from trials.actions.tokens import digest
from trials.api.errors import Failure
from trials.models import ApiToken


class BearerToken(BaseAuthentication):
    """The only way in. A browser's session counts for nothing here, so no page can be made to call the API."""

    def authenticate(self, request: Request) -> tuple[User, ApiToken]:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise NotAuthenticated("Send an API token, in the header 'Authorization: Bearer TOKEN'.")
        token = ApiToken.objects.select_related("user", "study").filter(digest=digest(secret.strip())).first()
        if token is None or not token.user.is_active or token.revoked_at:
            raise AuthenticationFailed("This token is unknown, or was revoked.")
        if not token.is_live:
            raise AuthenticationFailed(f"This token expired on {token.expires_at:%d %b %Y}.")
        if token.last_used != (today := timezone.now().date()):
            ApiToken.objects.filter(pk=token.pk).update(last_used=today)
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def access_by(token: ApiToken) -> Access:
    """The owner's roles as they are now."""
    access = Access.of(token.user, token.study)
    if access.unblinded and not token.unblinded:
        raise AuthenticationFailed("This token was made before your role saw arms. Make a new one.")
    return access


def signer_by(request: Request, password: str) -> Signer:
    """Call it outside any transaction, so that a wrong password counts toward the lockout."""
    if signer := confirm_identity(request, password):
        if signer.user.password_expired:
            raise Failure(403, "password_expired", "Your password has expired. Sign in and change it, then sign.")
        return signer
    if vars(request).get("axes_locked_out"):
        events.announce(events.LOCKED_OUT, by=SYSTEM, user=request.user)
        raise Failure(429, "locked_out", "The account is locked after too many wrong passwords. Nothing was signed.")
    raise Failure(403, "wrong_password", "This is not your password. Nothing was signed.")
