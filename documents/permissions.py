from trials.roles import COMMITTEE, Permission, Role

# Whoever judges events must not see an original, whatever other role they hold.
_ASSESSORS = COMMITTEE | {Role.MEDICAL_MONITOR}

UPLOAD = Permission(
    "Upload source documents",
    [Role.SITE, Role.PHARMACIST, Role.COORDINATOR, Role.MEDICAL_MONITOR, Role.SAFETY_OFFICER],
    edits=True,
)
SEE_ORIGINALS = Permission("See source documents before redaction", [Role.COORDINATOR], never=_ASSESSORS)
REDACT = Permission("Redact and release source documents", [Role.COORDINATOR], never=_ASSESSORS, edits=True)
# Not an edit: a leak must be stopped even while the database is locked.
WITHDRAW = Permission("Take back or withdraw a source document", [Role.COORDINATOR], never=_ASSESSORS)
