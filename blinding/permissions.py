from trials.roles import UNBLINDED, Permission, Role

SEE_CLOSED = Permission("See what is drawn from the allocation", UNBLINDED)
READ_ALLOCATION = Permission("Read every participant's arm", [Role.UNBLINDED_STATISTICIAN, Role.DSMB_MEMBER])
UNBLIND_CASE = Permission(
    "Unblind one participant for a safety report", [Role.UNBLINDED_SAFETY_OFFICER, Role.UNBLINDED_STATISTICIAN]
)
UNBLIND_IN_EMERGENCY = Permission("Unblind one participant in an emergency", [Role.SITE_PHYSICIAN])
LOAD_ALLOCATION = Permission("Load the allocation", [Role.UNBLINDED_STATISTICIAN], edits=True)

# Whoever can read the balance could tell the next arm, and choose whom to enter.
RANDOMIZE = Permission(
    "Check eligibility, randomize and replace packs", [Role.SITE, Role.COORDINATOR], never=UNBLINDED, edits=True
)
HANDLE_STOCK = Permission(
    "Receive shipments and take packs out of use", [Role.SITE, Role.COORDINATOR, Role.UNBLINDED_STATISTICIAN]
)
VIEW_RANDOMIZATION = Permission(
    "See eligibility, pack numbers and stock", [*HANDLE_STOCK.roles, Role.PHARMACIST, Role.AUDITOR]
)
SEE_BALANCE = Permission("See the balance of arms, and the arms of packs", [Role.UNBLINDED_STATISTICIAN])
MANAGE_ALLOCATION = Permission("Supply packs and raise the random element", [Role.UNBLINDED_STATISTICIAN], edits=True)
