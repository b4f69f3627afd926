"""Everything that changes a case.

An action checks its actor and takes the study's lock. `steps`, `opening`, `readings` and `seats` are the parts that
actions are made of: they check no actor, and expect the lock to be held.
"""

from adjudication.actions.importing import EventRow, Imported, import_events
from adjudication.actions.reports import raise_suspected_event

__all__ = ["EventRow", "Imported", "import_events", "raise_suspected_event"]
