from trials.roles import COMMITTEE, Permission, Role

BOARD = (Role.DSMB_MEMBER, Role.UNBLINDED_STATISTICIAN)
# Site staff are not among them, since a packet lists participants of every site.
SPONSOR_SIDE = (Role.SPONSOR, Role.COORDINATOR, Role.MEDICAL_MONITOR, Role.SAFETY_OFFICER, Role.AUDITOR)

# A packet lists verdicts, which would let a reviewer tell a blind re-read.
READ_OPEN = Permission("Read open packets and the board's recommendations", [*BOARD, *SPONSOR_SIDE], never=COMMITTEE)
READ_CLOSED = Permission("Read closed packets, closed minutes and the live tables", BOARD)
MAKE_PACKETS = Permission("Ask for packets, and sign their release", [Role.UNBLINDED_STATISTICIAN])
RECORD_LOOK = Permission("Record a formal interim look", [Role.UNBLINDED_STATISTICIAN])
NOTE_ALERT = Permission("Respond to a monitoring alert", BOARD)
KEEP_MINUTES = Permission("Plan board meetings and keep their minutes", BOARD)
RECOMMEND = Permission("Sign the board's recommendation", [Role.DSMB_MEMBER])
LOCK = Permission(
    "Check readiness, and lock and unlock the database",
    [Role.UNBLINDED_STATISTICIAN, Role.COORDINATOR],
    never=COMMITTEE,
)
