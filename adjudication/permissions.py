from trials.roles import COMMITTEE, LIMITED_TO_SITES, Permission, Role

_INSPECTORS = [Role.AUDITOR, Role.UNBLINDED_STATISTICIAN]
_REPORTERS = [Role.SITE, Role.CALL_CENTRE, Role.PHARMACIST, Role.COORDINATOR, Role.MEDICAL_MONITOR]
_SAFETY = [Role.SAFETY_OFFICER, Role.UNBLINDED_SAFETY_OFFICER]

RECORD_CONTACTS = Permission("Contact participants", [Role.CALL_CENTRE, Role.SITE], edits=True)
VIEW_CONTACTS = Permission("See contacts and escalations", [*_REPORTERS, *_INSPECTORS])
REPORT = Permission("Report a suspected event", _REPORTERS, edits=True)
IMPORT = Permission(
    "Import suspected events", [Role.COORDINATOR, Role.ADMINISTRATOR, Role.UNBLINDED_STATISTICIAN], edits=True
)
RECORD_CONDUCT = Permission(
    "Record a withdrawal of consent or a deviation", [Role.SITE, Role.CALL_CENTRE, Role.COORDINATOR], edits=True
)
ASSESS_ESCALATION = Permission("Assess unplanned care", [Role.PHARMACIST], edits=True, assesses=True)
GATHER_RECORDS = Permission("Request and upload records", [Role.SITE, Role.COORDINATOR], edits=True)
PREPARE = Permission("Complete dossiers and answer queries", [Role.COORDINATOR], edits=True)
ORGANIZE = Permission("Merge, split and reopen cases", [Role.COORDINATOR, Role.MEDICAL_MONITOR, Role.CHAIR], edits=True)
MONITOR = Permission("Make the medical monitor's review", [Role.MEDICAL_MONITOR], edits=True, assesses=True)
ASSIGN = Permission("Assign reviewers and arrange meetings", [Role.COORDINATOR, Role.CHAIR], edits=True)
REVIEW = Permission("Review cases", [Role.ADJUDICATOR], edits=True, assesses=True)
DECLARE = Permission("Declare one's own specialties, conflicts and absences", COMMITTEE)
ATTEND = Permission("See the committee's meetings", [*COMMITTEE, Role.COORDINATOR, Role.AUDITOR])
CHAIR = Permission("Sign a meeting's decisions", [Role.CHAIR], edits=True, assesses=True)

VIEW_CASES = Permission("See suspected events", [*_REPORTERS, Role.CHAIR, *_SAFETY, *_INSPECTORS])
VIEW_VERDICTS = Permission("See verdicts", [Role.COORDINATOR, Role.MEDICAL_MONITOR, Role.CHAIR, *_SAFETY, *_INSPECTORS])
VIEW_OPINIONS = Permission("See each reviewer's opinion", [Role.COORDINATOR, Role.CHAIR, *_INSPECTORS])
READ_DOSSIERS = Permission("Read released records", [Role.COORDINATOR, Role.MEDICAL_MONITOR, Role.CHAIR, Role.AUDITOR])
OVERSEE = Permission(
    "See the committee's figures", [Role.COORDINATOR, Role.MEDICAL_MONITOR, Role.CHAIR, Role.SPONSOR, *_INSPECTORS]
)

# Any other role shows a reviewer unscreened records or others' work. Site roles show only cases they never get.
COMPATIBLE_WITH_REVIEWING = COMMITTEE | LIMITED_TO_SITES
