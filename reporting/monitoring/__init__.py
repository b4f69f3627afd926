"""The study's monitoring plan applied to a cut. Nothing here needs Django, and nothing here spends any error."""

ADVICE = {
    "efficacy": "Benefit",
    "futility": "Futility",
    "harm": "Harm",
    "re_estimate": "Re-estimate the size",
    "not_shown": "Benefit not shown",
    "": "Continue",
}
