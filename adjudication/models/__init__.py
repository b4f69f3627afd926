from adjudication.models.cases import Case, Exhibit, Lookalike, MonitorReview, Origin, Report, Route, Verdict
from adjudication.models.committee import Absence, Conflict, Meeting, Query, Reading, Review, Reviewer
from adjudication.models.intake import Contact, Escalation, PrivateLink, RecordsRequest, Release

__all__ = [
    "Absence", "Case", "Conflict", "Contact", "Escalation", "Exhibit", "Lookalike", "Meeting", "MonitorReview",
    "Origin", "PrivateLink", "Query", "Reading", "RecordsRequest", "Release", "Report", "Review", "Reviewer", "Route",
    "Verdict",
]  # fmt: skip
