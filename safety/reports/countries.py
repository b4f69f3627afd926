"""Countries as ISO 3166-1 alpha-2 codes. A site's country often comes as three letters, as in SDTM, or as a name."""

from functools import cache


@cache
def _codes() -> dict[str, str]:
    from holidays.registry import COUNTRIES

    return {spelling.upper(): spellings[1] for spellings in COUNTRIES.values() for spelling in spellings}


def country_code(text: str | None) -> str:
    """Nothing for what is not a country. E2B takes EU as one."""
    letters = "".join(filter(str.isalpha, text or "")).upper()
    return letters if letters in ("", "EU") else _codes().get(letters, "")
