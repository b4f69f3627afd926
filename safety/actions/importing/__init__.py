"""The `saes` and `submissions` files, in bulk. Loading the same rows again changes nothing."""

from safety.actions.importing.results import BadRows, Outcome
from safety.actions.importing.saes import import_saes
from safety.actions.importing.submissions import import_submissions

__all__ = ["BadRows", "Outcome", "import_saes", "import_submissions"]
