"""The roles that a person can hold in a study, and the permissions that apps bundle into them."""

from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import TextChoices


class Role(TextChoices):
    SITE = "site", "Site staff"
    SITE_PHYSICIAN = "site_physician", "Site physician"
    CALL_CENTRE = "call_centre", "Call centre"
    PHARMACIST = "pharmacist", "Pharmacist"
    COORDINATOR = "coordinator", "Coordinator"
    MEDICAL_MONITOR = "medical_monitor", "Medical monitor"
    ADJUDICATOR = "adjudicator", "Adjudicator"
    CHAIR = "chair", "Committee chair"
    SAFETY_OFFICER = "safety_officer", "Safety officer"
    UNBLINDED_SAFETY_OFFICER = "unblinded_safety_officer", "Unblinded safety officer"
    UNBLINDED_STATISTICIAN = "unblinded_statistician", "Unblinded statistician"
    DSMB_MEMBER = "dsmb_member", "DSMB member"
    SPONSOR = "sponsor", "Sponsor"
    AUDITOR = "auditor", "Auditor"
    ADMINISTRATOR = "administrator", "Administrator"


UNBLINDED = frozenset({Role.UNBLINDED_SAFETY_OFFICER, Role.UNBLINDED_STATISTICIAN, Role.DSMB_MEMBER})
EVERYONE = frozenset(Role)
BLINDED = EVERYONE - UNBLINDED
LIMITED_TO_SITES = frozenset({Role.SITE, Role.SITE_PHYSICIAN})
COMMITTEE = frozenset({Role.ADJUDICATOR, Role.CHAIR})

# A site physician can do all that site staff can.
IMPLIED = {Role.SITE_PHYSICIAN: Role.SITE}


@dataclass(frozen=True, eq=False)
class Permission:
    """Something that a role may do. Each app declares its own in `permissions`."""

    description: str
    roles: Collection[Role]
    # Roles that take the permission away, whatever else the person holds.
    never: Collection[Role] = ()
    # Changes the trial's data, and so is refused while the database is locked.
    edits: bool = False
    # Judges a participant's events, and so is refused to anyone who has learnt that participant's arm.
    assesses: bool = False

    @property
    def unblinded(self) -> bool:
        return UNBLINDED.issuperset(self.roles)
