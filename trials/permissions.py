from trials.roles import COMMITTEE, EVERYONE, Permission, Role

ENTER = Permission("Open the study and read its definition", EVERYONE)
AMEND = Permission("Amend the study file", [Role.ADMINISTRATOR])
MANAGE_PEOPLE = Permission("Invite people, and grant and revoke roles", [Role.ADMINISTRATOR])
VIEW_PARTICIPANTS = Permission(
    "See participants",
    EVERYONE - COMMITTEE - {Role.DSMB_MEMBER, Role.SPONSOR, Role.ADMINISTRATOR},
)
EDIT_PARTICIPANTS = Permission("Add and correct participants", [Role.SITE, Role.COORDINATOR], edits=True)
# The journal holds every reviewer's opinion.
READ_JOURNAL = Permission(
    "Read the audit trail", [Role.AUDITOR, Role.ADMINISTRATOR, Role.UNBLINDED_STATISTICIAN], never=COMMITTEE
)
READ_CLOSED_JOURNAL = Permission("Read the closed audit trail", [Role.UNBLINDED_STATISTICIAN])
