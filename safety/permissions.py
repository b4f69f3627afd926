from trials.roles import COMMITTEE, Permission, Role

SPONSOR_SIDE = (Role.SAFETY_OFFICER, Role.MEDICAL_MONITOR)
DESK = (Role.UNBLINDED_SAFETY_OFFICER, Role.UNBLINDED_STATISTICIAN)
_REPORTERS = (Role.SITE, Role.COORDINATOR, *SPONSOR_SIDE)

VIEW_CASES = Permission("Read safety cases and adverse events", [*_REPORTERS, *DESK, Role.AUDITOR])
VIEW_DEADLINES = Permission(
    "See reporting deadlines", [*SPONSOR_SIDE, *DESK, Role.COORDINATOR, Role.SPONSOR, Role.AUDITOR, Role.ADMINISTRATOR]
)
RECORD_EVENTS = Permission("Record adverse events", _REPORTERS, edits=True)
# None of these `edits`: the duty to report outlasts the database lock.
# The desk holds none of them, since whatever it wrote in a case could tell the arm.
FILE_CASES = Permission("File and follow up safety cases", _REPORTERS)
JUDGE_CAUSALITY = Permission("Record the investigator's causality", _REPORTERS, assesses=True)
ASSESS = Permission("Assess safety cases for the sponsor", SPONSOR_SIDE, assesses=True)
MANAGE_CASES = Permission("Query sites, nullify cases and answer liver alerts", SPONSOR_SIDE)
SEND_REPORTS = Permission("Sign, send and close blinded safety reports", SPONSOR_SIDE)
READ_REPORTS = Permission("Read blinded safety reports", [*SPONSOR_SIDE, *DESK, Role.AUDITOR])
READ_LETTERS = Permission("Read letters to investigators", [Role.SITE_PHYSICIAN, *SPONSOR_SIDE, Role.AUDITOR])
WORK_DESK = Permission("Work at the unblinded desk", DESK)
IMPORT_CASES = Permission(
    "Import safety cases", [Role.COORDINATOR, Role.ADMINISTRATOR, Role.SAFETY_OFFICER, Role.UNBLINDED_STATISTICIAN]
)
# Reconciling shows verdicts beside safety cases, which the committee must not see.
RECONCILE = Permission("Reconcile safety cases", SPONSOR_SIDE, never=COMMITTEE)
VIEW_RECONCILIATION = Permission(
    "Read reconciliations", [*SPONSOR_SIDE, Role.COORDINATOR, Role.AUDITOR], never=COMMITTEE
)
VIEW_INCOMING = Permission("Read incoming safety reports", [*SPONSOR_SIDE, *DESK, Role.COORDINATOR, Role.AUDITOR])
LOG_INCOMING = Permission("Log incoming safety reports and pass them on", [*SPONSOR_SIDE, Role.COORDINATOR])
REVIEW_INCOMING = Permission("Review incoming safety reports", SPONSOR_SIDE)
