"""What `verify` compares with the journal: each study's file and lock, its sites, roles and participants."""

import json
from collections import defaultdict
from collections.abc import Iterator

from audit.events import Event
from audit.mirrors import Mirror, Values, Witness
from trials.models import Membership, Participant, Site, Study


def witnesses() -> list[Witness]:
    return [Studies(), Mirror(Site, "site.added"), Roles(), Participants()]


def _given(values: Values) -> Values:
    return {name: value for name, value in values.items() if value not in (None, "")}


class Studies(Mirror):
    def __init__(self) -> None:
        super().__init__(Study, "study.created", "study.amended")

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        super().follow(key, event)
        if event.name in self.begun_by:
            # An amendment holds only the keys that it changed.
            definition = self.told[key].get("stored_definition", {}) | event.after | {"version": None}
            self.told[key]["stored_definition"] = _given(definition)

    def differing(self, told: Values, row: Values) -> list[str]:
        try:
            same = _given(json.loads(row["stored_definition"])) == told.pop("stored_definition")
        except (ValueError, AttributeError):
            return ["study file"]
        return super().differing(told, row) + ([] if same else ["study file"])


class Roles(Mirror):
    def __init__(self) -> None:
        lookups = {"user": "user__username", "study": "study__code", "revoked": "revoked_at"}
        super().__init__(Membership, untold=["revoked_at"], lookups=lookups)

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        if event.name == "role.granted":
            self.told[key] = {"study": event.study, "revoked": False, "sites": []} | event.after
        elif event.name == "role.revoked" and key in self.told:
            self.told[key]["revoked"] = True

    def rows(self) -> Iterator[tuple[tuple[str, ...], Values]]:
        sites = defaultdict(list)
        for held, code in Membership.sites.through.objects.values_list("membership", "site__code"):
            sites[str(held)].append(code)
        for key, row in super().rows():
            yield key, row | {"revoked": bool(row["revoked"]), "sites": sorted(sites[key[0]])}


class Participants(Mirror):
    def __init__(self) -> None:
        lookups = {"site": "site__code", "study": "study__code"}
        super().__init__(Participant, "participant.added", untold=["source_key"], lookups=lookups)

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        baseline = self.told.get(key, {}).get("baseline", {})
        super().follow(key, event)
        if event.name in self.begun_by:
            self.note(key, {"study": event.study})
        elif key in self.told and "baseline" in event.before:
            # An import's entry holds only the variables that it changed.
            kept = {name: value for name, value in baseline.items() if name not in event.before["baseline"]}
            self.note(key, {"baseline": kept | event.after["baseline"]})

    def differing(self, told: Values, row: Values) -> list[str]:
        return super().differing(*(side | {"baseline": _given(side["baseline"] or {})} for side in (told, row)))
