"""The protocol in brief, and the CONSORT chart."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reporting import formats
from reporting.edition import Edition, Group
from reporting.packet.cells import Tally, commonest_first, counted, type_name
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Statement, Table, Text, say
from reporting.packet.sections.outcomes import endpoints_on, population_name
from reporting.records import Records
from reporting.results import Value
from typeset.charts import Flow, Node

# Block sizes are left out, since whoever knows them can foresee allocations.
METHOD_NAMES = {"blocks": "Permuted blocks", "minimization": "Minimization"}


def known_by_cutoff(records: Records) -> np.ndarray:
    """Everyone screened: those whose first date is by the cutoff, and those with no date at all."""
    first = np.fmin.reduce([records.day(column) for column in ("screened", "consented", "randomized")])
    return ~(first > records.cutoff)


def statuses(edition: Edition) -> dict[str, np.ndarray]:
    """Each randomized participant has exactly one status at the cutoff: the first here that applies."""
    records = edition.records
    ends = {
        "Died": records.dead,
        "Withdrew consent": records.reached("withdrawn"),
        "Left for another reason": records.reached("discontinued"),
        "Completed": records.reached("completed"),
    }
    if not edition.shows_outcomes:
        # Deaths are an outcome, and any breakdown of the rest would give them away.
        ends = {"Ended follow-up": np.logical_or.reduce(list(ends.values()))}
    ends["Limited contact"] = records.people["limited_contact"].to_numpy()
    ends["In follow-up"] = edition.pooled.members
    remaining, status = edition.population("itt"), {}
    for name, applies in ends.items():
        status[name], remaining = remaining & applies, remaining & ~applies
    return status


def exclusions(edition: Edition, most: int) -> list[tuple[str, np.ndarray]]:
    """The commonest reasons for not being randomized, and the rest together."""
    records = edition.records
    who = np.flatnonzero(known_by_cutoff(records) & ~edition.population("itt"))
    later = records.day("randomized") > records.cutoff
    given = np.where(later, "Still in screening", records.people["exclusion_reason"].to_numpy())
    reasons = pd.DataFrame({"who": who, "reason": given[who]})
    found = [(reason, rows["who"].to_numpy()) for reason, rows in commonest_first(reasons, "reason")]
    if len(found) > most:
        found[most - 1 :] = [("All other reasons", np.concatenate([who for _, who in found[most - 1 :]]))]
    return found


def blocks(edition: Edition) -> Iterator[Block]:
    if edition.study.summary:
        yield Paragraph(edition.study.summary)
    yield _design(edition)
    yield _endpoints(edition)
    tally = Tally(edition, "disposition")
    yield Figure("Flow of participants (CONSORT)", _consort(edition), "Everyone screened, as of the cutoff.")
    rows = [tally.people("Started the study drug", edition.records.reached("first_dose"))]
    for status, who in statuses(edition).items():
        rows.append(tally.people(status, who))
        if status == "Left for another reason":
            rows += tally.reasons(who, edition.records.people["discontinued_reason"], status)
    notes = ["In follow-up: no death, withdrawal, early end or completion is on record."]
    yield Table("Status at the cutoff", tally.columns(), rows, tally.caption(), notes)

    if edition.closed:
        lacking = (tally.among | edition.population("treated")) & ~np.isin(edition.arm, list(edition.study.arms))
        if lacking.any():
            number = edition.results.at("flow", "no allocation").count("n", lacking)
            text = say(
                "{} no arm on record. They count under All, and in no arm.",
                counted(number, "participant has", "participants have"),
            )
            yield Statement("Allocation", text, alert=True)
            yield Paragraph(text, "alert")


def _design(edition: Edition) -> Table:
    study, place = edition.study, edition.results.at("protocol", "design")
    arms: Text = counted(place.put("arms", len(study.arms)), "arm")
    if edition.closed:
        names = [
            arm.name
            + " (control)" * (code == study.control)
            + (f" (dropped {formats.day(arm.dropped)})" if arm.dropped else "")
            for code, arm in study.arms.items()
        ]
        arms = say("{}: {}{}", arms, "; ".join(names), ". Shown as letters; the key is kept apart" * edition.lettered)
    facts: dict[str, Text] = {"Protocol": study.protocol_number, "Sponsor": study.sponsor, "Design": arms}
    if plan := study.enrolment:
        sites = say(" at up to {}", counted(place.put("sites", plan.sites), "site")) if plan.sites else ""
        months = say(" over {}", counted(place.put("months", plan.months), "month")) if plan.months else ""
        facts["Planned size"] = say("{}{}{}", counted(place.put("target", plan.target), "participant"), sites, months)
    # A study whose arms are imported may never have stated its ratio.
    stated = study.allocation or any(arm.ratio > 1 for arm in study.arms.values())
    ratio = ":".join(str(arm.ratio) for arm in study.arms.values()) if stated else ""
    method = METHOD_NAMES[study.allocation.method] if study.allocation else ""
    facts["Allocation"] = ", ".join(filter(None, [method, ratio]))
    facts["Strata"] = "; ".join(
        study.variables[code].name if code in study.variables else "Site" for code in study.strata
    )
    rows = [Row([label, fact]) for label, fact in facts.items() if str(fact)]
    return Table("The trial", [Column(""), Column("", words=True)], rows)


def _endpoints(edition: Edition) -> Table:
    rows = []
    for code in endpoints_on(edition, "suspected"):
        endpoint = edition.study.endpoints[code]
        first, anchor = max(endpoint.from_day or 0, endpoint.first_day), endpoint.anchor.replace("_", " ")
        window = f"Day {first} on" if endpoint.days is None else f"Days {first} to {endpoint.days}"
        counts: Text = "; ".join(type_name(edition, kind) for kind in endpoint.events) or "; ".join(endpoint.terms)
        if len(endpoint.terms) > 6:
            counts = say(
                "Any of {} adverse-event terms", edition.results.at("protocol", code).put("terms", len(endpoint.terms))
            )
        rows.append(
            Row(
                [
                    endpoint.name,
                    endpoint.role.title(),
                    counts,
                    f"{window} from {anchor}",
                    population_name(edition, code),
                ]
            )
        )
    rows = [*_other_primaries(edition), *rows]
    columns = [Column(title, words=True) for title in ("Endpoint", "Role", "Counts", "Window", "Population")]
    return Table("Endpoints", columns, rows, empty="The study file defines no endpoints.")


def _other_primaries(edition: Edition) -> Iterator[Row]:
    """A primary endpoint that is not a kind of event: the hierarchy, or an outcome of the analysis plan."""
    study = edition.study
    if hierarchy := study.monitoring and study.monitoring.hierarchy:
        levels = "In order: " + "; ".join(level.name for level in hierarchy.levels)
        window, population = f"To day {hierarchy.days} from randomization", study.all_populations[hierarchy.population]
        yield Row([hierarchy.name, "Primary", levels, window, population.name])
    for code in study.analysis.measured_primaries:
        outcome = study.analysis.outcomes[code]
        endpoint = study.endpoints.get(outcome.count or outcome.unknown or "")
        source = (
            endpoint or study.measurements.get(outcome.measurement or "") or study.variables.get(outcome.variable or "")
        )
        counts = source.name if source else "; ".join(rank.name for rank in outcome.ranks) or "A questionnaire"
        limits = [
            outcome.visit and f"At visit {outcome.visit}",
            outcome.hours and f"Within {outcome.hours:g} hours of the first reading",
            outcome.days is not None and f"To day {outcome.days} from {outcome.anchor.replace('_', ' ')}",
        ]
        population = study.all_populations[outcome.population or (endpoint.population if endpoint else "itt")]
        yield Row(
            [
                outcome.name,
                "Primary",
                counts,
                "; ".join(text for text in limits if isinstance(text, str)),
                population.name,
            ]
        )


def _consort(edition: Edition) -> Flow:
    records, randomized = edition.records, edition.population("itt")

    def line(label: str, who: np.ndarray, group: Group = edition.pooled, row: str = "") -> tuple[str, Value]:
        edition.results.at("flow", row or label).count("n", who)
        among = who & group.members if who.dtype == bool else who
        return label, edition.results.at("flow", row or label, arm=group.code).count("n", among)

    trunk = [Node([line("Randomized", randomized)])]
    screened = known_by_cutoff(records)
    if (screened & ~randomized).any() or records.reached("screened").any():
        reasons = [line(reason, who, row=f"not randomized / {reason}") for reason, who in exclusions(edition, 7)]
        consented = [line("Consented", records.reached("consented"))] if records.reached("consented").any() else []
        aside = Node([line("Not randomized", screened & ~randomized), *reasons])
        trunk.insert(0, Node([line("Screened", screened), *consented], aside=aside))
    dosed, status = records.reached("first_dose"), statuses(edition)
    used = ["itt", "treated", *(endpoint.population for endpoint in edition.study.endpoints.values())]
    branches = []
    for group in edition.plotted:
        started = [
            line(group.label if edition.closed else "All arms", randomized, group, "Randomized"),
            line("Started the drug", randomized & dosed, group),
            line("Did not start it", randomized & ~dosed, group),
        ]
        followed = [line(name, who, group) for name, who in status.items() if who.any() or name == "In follow-up"]
        analysed = [
            line(edition.study.all_populations[code].name, edition.population(code), group, f"analysed / {code}")
            for code in dict.fromkeys(used)
        ]
        branches.append(
            [Node(started, group.style), Node([("At the cutoff", ""), *followed]), Node([("Analysed", ""), *analysed])]
        )
    return Flow(trunk, branches)
