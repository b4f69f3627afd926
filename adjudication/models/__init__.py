from adjudication.models.cases import Case, Exhibit, Lookalike, MonitorReview, Origin, Report, Route, Verdict
from adjudication.models.committee import Absence, CommitteeMeeting, Conflict, Query, Reading, Review, Reviewer
from adjudication.models.intake import Contact, Escalation, PrivateLink, RecordsRequest, RenewedRelease

__all__ = [
    "Absence",
    "Case",
    "CommitteeMeeting",
    "Conflict",
    "Contact",
    "Escalation",
    "Exhibit",
    "Lookalike",
    "MonitorReview",
    "Origin",
    "PrivateLink",
    "Query",
    "Reading",
    "RecordsRequest",
    "RenewedRelease",
    "Report",
    "Review",
    "Reviewer",
    "Route",
    "Verdict",
]  # fmt: skip
