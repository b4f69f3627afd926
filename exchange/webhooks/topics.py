"""The events that a webhook can hear.

None is about a reviewer's seat or a reading, so whoever can read a receiver's log cannot tell a re-read from it.
"""

TOPICS = {
    "study.amended": "The study file was amended",
    "study.locked": "The database was locked",
    "study.unlocked": "The database was unlocked",
    "participant.added": "A participant was added",
    "participant.changed": "A participant was changed",
    "allocation.randomized": "A participant was randomized here",
    "shipment.ordered": "Packs were chosen for a site",
    "shipment.received": "A site received its packs",
    "import.finished": "An import changed records",
    "adjudication.escalation_opened": "Unplanned care went to a pharmacist",
    "adjudication.case_opened": "A suspected event was reported",
    "adjudication.case_imported": "A suspected event was imported",
    "adjudication.case_moved": "A case reached another stage",
    "adjudication.verdict_signed": "A case got its verdict",
    "documents.proposed": "A document is ready to be redacted",
    "documents.released": "A document was released",
    "documents.withdrawn": "A document was taken back or withdrawn",
    "safety.adverse_event_recorded": "An adverse event was typed in",
    "safety.case_filed": "A safety case was filed",
    "safety.case_updated": "A safety case has a new version",
    "safety.case_imported": "A safety case, or a version of one, was imported",
    "safety.deadlines_changed": "A safety case's deadlines changed, as blinded staff see them",
    "safety.report_sent": "Blinded staff sent a safety report",
    "safety.query_asked": "A site was asked about a safety case",
    "safety.liver_alert_raised": "Laboratory values met the liver screen",
    "reporting.packet_released": "A packet was released",
    "reporting.recommendation_signed": "The monitoring board made a recommendation",
}
TEST = "webhook.tested"
