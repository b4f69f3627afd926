from safety.models.cases import CaseVersion, SafetyCase, SafetyQuery
from safety.models.desk import DeskLedger, DeskLocker, EmergencyUnblinding
from safety.models.events import AdverseEvent, LiverAlert
from safety.models.obligations import CalendarFeed, ClockBasis, Obligation, Submission

__all__ = [
    "AdverseEvent",
    "CalendarFeed",
    "CaseVersion",
    "ClockBasis",
    "DeskLedger",
    "DeskLocker",
    "EmergencyUnblinding",
    "LiverAlert",
    "Obligation",
    "SafetyCase",
    "SafetyQuery",
    "Submission",
]
