"""Sites and participants."""

import json
from itertools import islice
from typing import Any

from audit import journal
from audit.encoding import canonical
from audit.journal import Change
from blinding.selectors import fixed_facts
from exchange.importing import bulk
from exchange.importing.job import Job
from exchange.models import ImportedFacts
from exchange.reading.bundle import Bundle
from exchange.reading.people import Person
from trials.models import Participant, Site
from trials.problems import Problem

SOURCE_KEY = "participants"


def store_sites(bundle: Bundle, job: Job) -> dict[str, Site]:
    sites = {site.code: site for site in job.study.sites.all()}
    given: dict[str, dict[str, Any]] = {}
    for batch in bundle.of("sites"):
        for values in zip(*batch.columns.values(), strict=True):
            details = dict(zip(batch.columns, values, strict=True))
            code = details.pop("site")
            # What the study file says of a site stands, or the two would overwrite each other in turn.
            fixed = job.study.definition.sites[code].model_fields_set if code in job.study.definition.sites else set()
            given[code] = {name: value for name, value in details.items() if name not in fixed}
    named = {person["site"]: {} for person in bundle.people.values() if person.get("site", "") not in ("", *sites)}  # type: ignore[var-annotated]
    new = [
        Site(study=job.study, code=code, **details) for code, details in (named | given).items() if code not in sites
    ]
    for code in given.keys() & sites.keys():
        before, after = journal.assign(sites[code], **given[code])
        if after:
            sites[code].save(update_fields=list(after))
            job.journal([Change("site.changed", sites[code], before, after, job.reason)])
            job.report.show("sites", code, before, after)
            job.report.counts["sites"].changed += 1
        else:
            job.report.counts["sites"].unchanged += 1
    if new:
        Site.objects.bulk_create(new)
        job.journal(Change("site.added", site, after={"code": site.code, **given.get(site.code, {})}) for site in new)
        job.report.counts["sites"].added += len(new)
    return sites | {site.code: site for site in new}


def store_participants(bundle: Bundle, sites: dict[str, Site], job: Job) -> None:
    held = job.study.participants.values_list("code", "pk", "source_key", "missing_from_source")
    known = {code: (pk, bool(source_key), missing) for code, pk, source_key, missing in held}
    job.participant_ids = {code: pk for code, (pk, _, _) in known.items()}
    if not bundle.of("participants"):
        return
    tally = job.report.counts["participants"]
    last_said = dict(ImportedFacts.objects.filter(participant__study=job.study).values_list("participant", "facts"))
    listed = {code for batch in bundle.of("participants") if batch.complete for code in batch.columns["participant"]}
    differing: dict[int, Person] = {}
    for code, person in bundle.people.items():
        if code in known:
            pk, _, missing = known[code]
            if (missing and code in listed) or last_said.get(pk) != canonical(person):
                differing[pk] = person
            else:
                tally.unchanged += 1
    remaining = iter(differing)
    while chunk := list(islice(remaining, 500)):
        rows = Participant.objects.filter(pk__in=chunk).select_related("site").order_by("pk")
        changes = [
            _update(row, differing[row.pk], last_said.get(row.pk), row.code in listed, sites, job) for row in rows
        ]
        job.journal(filter(None, changes))
        tally.changed += sum(map(bool, changes))
        tally.unchanged += changes.count(None)
    _add({code: person for code, person in bundle.people.items() if code not in known}, sites, job)
    if any(batch.complete for batch in bundle.of("participants")) and not job.manner.partial:
        gone = {
            code: pk
            for code, (pk, imported, missing) in known.items()
            if imported and not missing and code not in listed
        }
        flag(Participant, list(gone.values()), "participant.changed", job)
        tally.missing += sum(imported and code not in listed for code, (_, imported, _) in known.items())
        for code in gone:
            job.report.show_missing("participants", code)


def flag(model: Any, pks: list[int], event: str, job: Job) -> None:
    for start in range(0, len(pks), 2000):
        chunk = pks[start : start + 2000]
        model.objects.filter(pk__in=chunk).update(missing_from_source=True)
        before, after = {"missing_from_source": False}, {"missing_from_source": True}
        job.journal(Change(event, _reference(model, pk), before, after, "No longer in the source") for pk in chunk)


def _add(people: dict[str, Person], sites: dict[str, Site], job: Job) -> None:
    if not people:
        return
    facts = [_filled(person) for person in people.values()]
    columns: dict[str, list[Any]] = {
        "study_id": [job.study.pk] * len(facts),
        "code": list(people),
        "source_key": [SOURCE_KEY] * len(facts),
        "site_id": [sites[filled["site"]].pk for filled in facts],
    }
    for name in {name for filled in facts for name in filled} - {"site"}:
        default = Participant._meta.get_field(name).get_default()  # type: ignore[union-attr]
        columns[name] = [filled.get(name, default) for filled in facts]
    bulk.insert(Participant, columns)
    job.participant_ids = dict(job.study.participants.values_list("code", "pk"))
    pks = [job.participant_ids[code] for code in people]
    bulk.insert(ImportedFacts, {"participant_id": pks, "facts": list(map(canonical, people.values()))})
    job.journal(
        Change("participant.added", _reference(Participant, pk), after={"code": code, **filled}, reason=job.reason)
        for pk, code, filled in zip(pks, people, facts, strict=True)
    )
    job.report.counts["participants"].added += len(pks)


def _reference(model: Any, pk: int) -> str:
    """The row's name in the journal, without the cost of making it."""
    return f"{model._meta.label_lower}:{pk}"


def _filled(person: Person) -> Person:
    baseline = {name: value for name, value in person["baseline"].items() if value}
    return {name: value for name, value in (person | {"baseline": baseline}).items() if value}


def _update(
    row: Participant, person: Person, last_said: str | None, listed: bool, sites: dict[str, Site], job: Job
) -> Change | None:
    old, new = json.loads(last_said or '{"baseline": {}}'), json.loads(canonical(person))
    news = {name: person[name] for name in _changed(old, new) if name != "baseline"}
    if "randomized" in news and "randomized" in fixed_facts(row) and news.pop("randomized") != row.randomized:
        text = f"Participant {row.code} was randomized here on {row.randomized:%d %b %Y}. That date stays."
        job.report.notes.append(Problem(SOURCE_KEY, text, column="randomized"))
    baseline = row.baseline | {name: new["baseline"][name] for name in _changed(old["baseline"], new["baseline"])}
    if said_differently := _merged(old, new) != old:
        ImportedFacts.objects.update_or_create(participant=row, defaults={"facts": canonical(_merged(old, new))})
    site, old_site, old_baseline = news.pop("site", row.site.code), row.site.code, row.baseline
    before, after = journal.assign(row, **news, **({"missing_from_source": False} if listed else {}))
    if site != old_site:
        row.site, before["site"], after["site"] = sites[site], old_site, site
    row.baseline = {name: value for name, value in baseline.items() if value != ""}
    job.report.show("participants", row.code, before, after)
    if variables := [name for name in baseline if row.baseline.get(name) != old_baseline.get(name)]:
        before["baseline"] = {name: old_baseline.get(name) for name in variables}
        after["baseline"] = {name: row.baseline.get(name) for name in variables}
        job.report.show("participants", row.code, before["baseline"], after["baseline"])
    if after or (said_differently and listed and not row.source_key):
        row.source_key = SOURCE_KEY if listed else row.source_key
        row.save(update_fields=[*after, "source_key"])
    return Change("participant.changed", row, before, after, job.reason) if after else None


def _changed(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """The facts that the source has changed. One that it never gave and still leaves empty is no news."""
    return [name for name, value in new.items() if (value or None) != (old.get(name) or None)]


def _merged(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    return old | new | {"baseline": old["baseline"] | new["baseline"]}
