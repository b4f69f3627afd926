from trials.models.notices import Notice
from trials.models.participants import Bar, Imported, Participant
from trials.models.records import Deviation, Exposure, HistoryItem, Measurement, Medication, Visit
from trials.models.studies import Membership, Site, Study, StudyVersion
from trials.models.tokens import ApiToken, Area, KeptAnswer

__all__ = [
    "ApiToken",
    "Area",
    "Bar",
    "Deviation",
    "Exposure",
    "HistoryItem",
    "Imported",
    "KeptAnswer",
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
