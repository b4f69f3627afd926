from trials.roles import COMMITTEE, EVERYONE, Permission, Role

ENTER = Permission("Open the study", EVERYONE)
# The study file has the re-read sample's seed and the block sizes, which reviewers and sites must not know.
READ_STUDY_FILE = Permission(
    "Read the study file and its earlier versions",
    [Role.ADMINISTRATOR, Role.AUDITOR, Role.SPONSOR, Role.UNBLINDED_STATISTICIAN, Role.DSMB_MEMBER],
)
AMEND = Permission("Amend the study file", [Role.ADMINISTRATOR])
MANAGE_PEOPLE = Permission("Invite people, and grant and revoke roles", [Role.ADMINISTRATOR])
VIEW_PEOPLE = Permission(
    "See who holds which role", [Role.ADMINISTRATOR, Role.AUDITOR, Role.COORDINATOR, Role.UNBLINDED_STATISTICIAN]
)
VIEW_PARTICIPANTS = Permission(
    "See participants",
    EVERYONE - COMMITTEE - {Role.DSMB_MEMBER, Role.SPONSOR, Role.ADMINISTRATOR},
)
VIEW_RECORDS = Permission(
    "See participants' visits, measurements and medical history",
    set(VIEW_PARTICIPANTS.roles) - {Role.CALL_CENTRE, Role.PHARMACIST},
)
EDIT_PARTICIPANTS = Permission("Add and correct participants", [Role.SITE, Role.COORDINATOR], edits=True)
# The journal holds every reviewer's opinion.
READ_JOURNAL = Permission("Read the audit trail", [Role.AUDITOR, Role.UNBLINDED_STATISTICIAN], never=COMMITTEE)
READ_CLOSED_JOURNAL = Permission("Read the closed audit trail", [Role.UNBLINDED_STATISTICIAN])
