"""The study's monitoring plan applied to a cut. Nothing here needs Django, and nothing here spends any error."""
