from trials.roles import Permission, Role

IMPORT = Permission("Import data", [Role.COORDINATOR, Role.UNBLINDED_STATISTICIAN], edits=True)
VIEW_IMPORTS = Permission("See imports", [*IMPORT.roles, Role.AUDITOR, Role.ADMINISTRATOR])
SEE_MISSING = Permission("See records that left their source", [*IMPORT.roles, Role.AUDITOR])
CONNECT_REDCAP = Permission("Give the REDCap token", [*IMPORT.roles, Role.ADMINISTRATOR])
MANAGE_WEBHOOKS = Permission("Set up webhooks", [Role.ADMINISTRATOR])
VIEW_WEBHOOKS = Permission("See webhooks and their deliveries", [Role.ADMINISTRATOR, Role.AUDITOR])
