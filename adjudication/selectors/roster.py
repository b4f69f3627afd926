"""Who may review what."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date
from functools import cached_property

from django.db.models import Count

from accounts.models import User
from adjudication.models import Absence, Case, CommitteeMeeting, Conflict, Reading, Review, Reviewer
from adjudication.permissions import COMPATIBLE_WITH_REVIEWING
from adjudication.rules.choice import Candidate, ranked
from trials.models import Bar, Membership, Study
from trials.roles import COMMITTEE, Role
from trials.selectors import holders


class Roster:
    """The committee and its ties to some cases, read in a few queries. Load the cases with their participants."""

    def __init__(self, study: Study, cases: Collection[Case] = ()) -> None:
        self.study, self._cases = study, [case.pk for case in cases]
        self.members: dict[int, User] = {user.pk: user for user in holders(study, *COMMITTEE)}
        self.roles: dict[int, set[str]] = defaultdict(set)
        self.sites: dict[int, set[int]] = defaultdict(set)
        held = Membership.objects.filter(study=study, user__in=self.members)
        for user, role, revoked, site in held.values_list("user", "role", "revoked_at", "sites"):
            self.sites[user].update([site] if site else [])  # A site once one's own stays so.
            self.roles[user].update([] if revoked else [role])
        declared = list(Conflict.objects.filter(study=study).values_list("user", "site", "participant"))
        self._declared_sites = {(user, site) for user, site, _ in declared}
        self._declared_participants = {(user, participant) for user, _, participant in declared}
        self._barred = set(Bar.objects.filter(user__in=self.members).values_list("user", "participant"))

    @cached_property
    def specialties(self) -> dict[int, list[str]]:
        return dict(Reviewer.objects.filter(study=self.study).values_list("user", "specialties"))

    @cached_property
    def away_until(self) -> dict[int, date]:
        today = self.study.today()
        now = Absence.objects.filter(study=self.study, cancelled=False, first__lte=today, last__gte=today)
        return dict(now.order_by("last").values_list("user", "last"))

    @cached_property
    def counts(self) -> Counter[tuple[int, str]]:
        """Reviews by reviewer and state."""
        rows = Review.objects.filter(study=self.study).order_by().values_list("reviewer", "state")
        return Counter({(user, state): count for user, state, count in rows.annotate(Count("pk"))})

    @cached_property
    def _met(self) -> set[tuple[int, int]]:
        """Who has met which case, as a reviewer or at a meeting."""
        reviewed = Review.objects.filter(reading__case__in=self._cases).values_list("reviewer", "reading__case")
        invited = CommitteeMeeting.objects.filter(agenda__case__in=self._cases).values_list("invited", "agenda__case")
        return {*reviewed, *invited}

    @cached_property
    def _seated(self) -> set[tuple[int, int]]:
        seated = Review.objects.filter(reading__case__in=self._cases, state__in=Review.SEATED)
        return set(seated.values_list("reviewer", "reading"))

    def conflict(self, user_id: int, case: Case) -> str:
        """Why this person may have no part in deciding the case, if they may not."""
        participant = case.participant
        if user_id not in self.members:
            return "No longer on the committee"
        if (user_id, participant.pk) in self._barred:
            return "Unblinded to this participant"
        if participant.site_id in self.sites[user_id]:
            return "Works at this site"
        if (user_id, participant.site_id) in self._declared_sites:
            return "Declared a conflict with this site"
        if (user_id, participant.pk) in self._declared_participants:
            return "Declared a conflict with this participant"
        return self.role_clash(user_id)

    def role_clash(self, user_id: int) -> str:
        others = sorted(self.roles[user_id] - COMPATIBLE_WITH_REVIEWING)
        return f"Also holds the role {Role(others[0]).label}" if others else ""

    def unfit(self, user_id: int, reading: Reading) -> str:
        """Why this person may not hold a seat at the reading, if they may not."""
        if Role.ADJUDICATOR not in self.roles[user_id]:
            return "Not an adjudicator"
        if reading.rereads_id and Role.CHAIR in self.roles[user_id]:
            return "The chair can see the first verdict"
        return self.conflict(user_id, reading.case)

    def candidates(self, reading: Reading) -> list[Candidate]:
        """Every adjudicator, with whatever keeps them from taking a seat now."""
        strangers_only = reading.rereads_id and not self.study.definition.adjudication.reread.same_reviewers
        found = []
        for user_id in self.members:
            if Role.ADJUDICATOR not in self.roles[user_id]:
                continue
            familiar = (user_id, reading.case_id) in self._met
            obstacles = {
                "Already on this panel": (user_id, reading.pk) in self._seated,
                "Absent": user_id in self.away_until,
                "Has met this case before": familiar and strangers_only,
            }
            obstacle = self.unfit(user_id, reading) or next((why for why, holds in obstacles.items() if holds), "")
            load, signed = (self.counts[user_id, state] for state in Review.SEATED)
            specialties = frozenset(self.specialties.get(user_id, ()))
            found.append(Candidate(user_id, load, signed, specialties, obstacle, familiar))
        return found

    def best(self, reading: Reading) -> list[Candidate]:
        kind = self.study.definition.event_types.get(reading.case.working_type)
        return ranked(self.candidates(reading), kind.specialties if kind else ())

    def note_seat(self, user_id: int, reading: Reading) -> None:
        """Call this before the review is saved, so that a later choice knows of it."""
        self.counts[user_id, Review.State.ASSIGNED] += 1
        self._seated.add((user_id, reading.pk))
        self._met.add((user_id, reading.case_id))
