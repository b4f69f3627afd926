import pytest

from trials.outbound import require_allowed
from trials.problems import Refused


@pytest.mark.parametrize(
    "url",
    [
        "https://other.example.org/api/",
        "http://edc.example.org/api/",
        "https://edc.example.org:8443/api/",
        "https://edc.example.org.other.example/",
        "https://edc.example.org@other.example/",
        "file:///edc.example.org",
        "",
    ],
)
def test_only_allowed_origins_are_reached(settings, url):
    """Only the check runs here. Nothing is connected to."""
    settings.OUTBOUND_ORIGINS = ["https://edc.example.org"]
    require_allowed("https://EDC.example.org:443/api/?a=1")
    with pytest.raises(Refused):
        require_allowed(url)
