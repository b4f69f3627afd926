from trials.models.notices import Notice
from trials.models.participants import Bar, Imported, Participant
from trials.models.records import Deviation, Exposure, HistoryItem, Measurement, Medication, Visit
from trials.models.studies import Membership, Site, Study, StudyVersion

__all__ = [
    "Bar",
    "Deviation",
    "Exposure",
    "HistoryItem",
    "Imported",
    "Measurement",
    "Medication",
    "Membership",
    "Notice",
    "Participant",
    "Site",
    "Study",
    "StudyVersion",
    "Visit",
]
