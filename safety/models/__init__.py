from safety.models.cases import CaseVersion, SafetyCase, SafetyQuery
from safety.models.desk import DeskLedger, DeskLocker, EmergencyUnblinding
from safety.models.events import AdverseEvent, LiverAlert
from safety.models.incoming import IncomingReport
from safety.models.meddra import MeddraRelease, MeddraTerm
from safety.models.obligations import CalendarFeed, ClockBasis, Obligation, Submission
from safety.models.reconciliation import MismatchNote, Reconciliation, ReconciliationLine

__all__ = [
    "AdverseEvent",
    "CalendarFeed",
    "CaseVersion",
    "ClockBasis",
    "DeskLedger",
    "DeskLocker",
    "EmergencyUnblinding",
    "IncomingReport",
    "LiverAlert",
    "MeddraRelease",
    "MeddraTerm",
    "MismatchNote",
    "Obligation",
    "Reconciliation",
    "ReconciliationLine",
    "SafetyCase",
    "SafetyQuery",
    "Submission",
]
