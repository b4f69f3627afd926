from trials.roles import UNBLINDED, Permission, Role

SEE_CLOSED = Permission("See what is drawn from the allocation", UNBLINDED)
READ_ALLOCATION = Permission("Read every participant's arm", [Role.UNBLINDED_STATISTICIAN, Role.DSMB_MEMBER])
UNBLIND_CASE = Permission(
    "Unblind one participant for a safety report", [Role.UNBLINDED_SAFETY_OFFICER, Role.UNBLINDED_STATISTICIAN]
)
UNBLIND_IN_EMERGENCY = Permission("Unblind one participant in an emergency", [Role.SITE_PHYSICIAN])
LOAD_ALLOCATION = Permission("Load the allocation", [Role.UNBLINDED_STATISTICIAN], edits=True)
