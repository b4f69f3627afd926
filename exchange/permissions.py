from trials.roles import COMMITTEE, Permission, Role

IMPORT = Permission("Import data", [Role.COORDINATOR, Role.UNBLINDED_STATISTICIAN], edits=True)
VIEW_IMPORTS = Permission("See imports", [*IMPORT.roles, Role.AUDITOR, Role.ADMINISTRATOR])
SEE_MISSING = Permission("See records that left their source", [*IMPORT.roles, Role.AUDITOR])
CONNECT_REDCAP = Permission("Give the REDCap token", [*IMPORT.roles, Role.ADMINISTRATOR])
MANAGE_WEBHOOKS = Permission("Set up webhooks", [Role.ADMINISTRATOR])
VIEW_WEBHOOKS = Permission("See webhooks and their deliveries", [Role.ADMINISTRATOR, Role.AUDITOR])

# FACE and the archive hold every reviewer's opinion.
EXPORT = Permission("Export data sets", [Role.COORDINATOR, Role.AUDITOR, Role.UNBLINDED_STATISTICIAN], never=COMMITTEE)
# These roles may read the audit trail and the study file already.
EXPORT_ARCHIVE = Permission("Export the study archive", [Role.AUDITOR, Role.UNBLINDED_STATISTICIAN], never=COMMITTEE)
EXPORT_UNBLINDED = Permission("Export arms and closed records", [Role.UNBLINDED_STATISTICIAN])
