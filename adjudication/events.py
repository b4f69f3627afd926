"""The names of the events that something listens for."""

# Whatever can change an outcome table matches one of these: `@subscriber(*OUTCOME_EVENTS, coalesce=True)`.
OUTCOME_EVENTS = ("adjudication.case_*", "adjudication.verdict_*")

CONTACT_RECORDED = "adjudication.contact_recorded"
ESCALATION_ASSESSED = "adjudication.escalation_assessed"
MONITOR_REVIEWED = "adjudication.monitor_reviewed"
ABSENCE_DECLARED = "adjudication.absence_declared"
SERIOUS_EVENT_NAMED = "adjudication.serious_event_named"
VERDICT_SIGNED = "adjudication.verdict_signed"
# The same news as VERDICT_SIGNED, where a case has become serious after its verdict or was decided elsewhere.
VERDICT_RESTATED = "adjudication.verdict_restated"
