"""Requests to other systems, which go only where the operator has allowed."""

from typing import TYPE_CHECKING, Any

from django.conf import settings

from trials.problems import Refused

if TYPE_CHECKING:
    from requests import Response

DEFAULT_PORTS = {"http": 80, "https": 443}


def _origin(url: str) -> tuple[str, str, int] | None:
    # The parser of the library that will connect, so that the two cannot read one address differently.
    from urllib3.util import parse_url

    try:
        parts = parse_url(url.strip())
    except ValueError:
        return None
    if parts.scheme not in DEFAULT_PORTS or not parts.host or parts.auth:
        return None
    return parts.scheme, parts.host, parts.port or DEFAULT_PORTS[parts.scheme]


def require_allowed(url: str) -> None:
    origin = _origin(url)
    if origin is None:
        raise Refused("The address must start with https:// or http://, and hold no user name or password.")
    if origin not in map(_origin, settings.OUTBOUND_ORIGINS):
        raise Refused("The operator has not allowed this address. Ask for it to be added to TRIALWARDEN_OUTBOUND.")


def post(url: str, *, timeout: float = 30, **arguments: Any) -> "Response":
    """A redirect is returned and not followed, since it could lead anywhere."""
    import requests

    require_allowed(url)
    return requests.post(url.strip(), timeout=timeout, allow_redirects=False, **arguments)
