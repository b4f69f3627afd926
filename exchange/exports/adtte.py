"""ADTTE, from the same follow-up that the packets count."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import count
from typing import Any

import numpy as np

from accounts.actors import Actor
from blinding import vault
from exchange.exports.models import Export
from exchange.exports.sdtm import STUDYID, USUBJID
from reporting.followup import anchor_of, basis_for, follow_up
from reporting.records import Records, as_date
from reporting.selectors.records import gather
from tabular.datasets import LONGEST_NAME, Dataset, Variable, continued
from trials.definition.protocol import Endpoint

FRAMES = ("participants", "baseline", "cases", "adverse_events", "sae_cases", "visits")
WHO = [STUDYID, USUBJID, Variable("SITEID", "Study Site Identifier")]
ARMS = [Variable("TRTP", "Planned Treatment"), Variable("TRTPN", "Planned Treatment (N)", "integer")]
ANALYSIS = [
    Variable("PARAM", "Parameter"),
    Variable("PARAMCD", "Parameter Code"),
    Variable("PARCAT1", "Parameter Category 1"),
    Variable("PARCAT2", "Parameter Category 2"),
    Variable("PARCAT3", "Parameter Category 3"),
    Variable("AVAL", "Analysis Value", "integer"),
    Variable("STARTDT", "Time-to-Event Origin Date for Subject", "date"),
    Variable("ADT", "Analysis Date", "date"),
    Variable("CNSR", "Censor", "integer"),
    Variable("EVNTDESC", "Event or Censoring Description"),
    Variable("CESPID", "Sponsor-Defined Identifier"),
]


def parameter_codes(codes: Iterable[str]) -> dict[str, str]:
    """Each endpoint's code within ADaM's eight characters. Where two would be the same, the later gets a number."""
    given: dict[str, str] = {}
    for code in codes:
        stem = re.sub(r"[^A-Z0-9_]", "_", code.upper())
        stem = stem if len(stem) <= LONGEST_NAME else stem.replace("_", "") or "P"
        stem = stem if stem[0].isalpha() else f"P{stem}"
        endings = (str(number) if number > 1 else "" for number in count(1))
        names = (stem[: LONGEST_NAME - len(ending)] + ending for ending in endings)
        given[code] = next(name for name in names if name not in given.values())
    return given


def dataset(export: Export, by: Actor) -> Dataset:
    records = Records(gather(export.study, cutoff=export.cutoff, only=FRAMES))
    study, sites = records.study, records.variable("site")
    arms = _arms(export, by) if export.unblinded else {}
    rows, names = [], Counter(endpoint.name for endpoint in study.endpoints.values())
    for code, short in parameter_codes(study.endpoints).items():
        endpoint = study.endpoints[code]
        basis = basis_for(endpoint, export.basis)
        # ADaM wants one PARAM for each PARAMCD.
        name = endpoint.name if names[endpoint.name] == 1 else f"{endpoint.name}, {code}"
        parameter = {"STUDYID": study.code, "PARAM": f"{name} (days)", "PARAMCD": short}
        parameter |= {"PARCAT1": code, "PARCAT2": basis, "PARCAT3": endpoint.population}
        for who, outcome in _outcomes(records, endpoint, basis):
            subject = records.ids[who]
            rows.append({"USUBJID": subject, "SITEID": sites[who], **arms.get(subject, {}), **parameter, **outcome})
    rows.sort(key=lambda row: (row["USUBJID"], row["PARAMCD"]))
    variables = [*WHO, *(ARMS if export.unblinded else []), *ANALYSIS]
    keys = ("STUDYID", "USUBJID", "PARAMCD")
    return continued(Dataset("ADTTE", "Time-to-Event Analysis Dataset", variables, rows, keys))


def _arms(export: Export, by: Actor) -> dict[str, dict[str, Any]]:
    held = vault.read_allocation(study=export.study, by=by, purpose="An export of ADTTE")
    arms = export.study.definition.arms
    named = {code: {"TRTP": arms[code].name, "TRTPN": number} for number, code in enumerate(arms, 1)}
    return {code: named[held[pk]] for pk, code in export.study.participants.values_list("pk", "code") if pk in held}


def _day(number: float) -> date | None:
    return date.fromisoformat(text) if (text := as_date(number)) else None


def _outcomes(records: Records, endpoint: Endpoint, basis: str) -> Iterator[tuple[int, dict[str, Any]]]:
    followed, start = follow_up(records, endpoint, basis), anchor_of(records, endpoint)
    end, counted = start - endpoint.first_day + followed.time, followed.counted
    events = sorted(zip(counted.day, counted.case, counted.type, counted.who, strict=True), reverse=True)
    first = {who: (case, kind) for _, case, kind, who in events}
    for who in map(int, np.flatnonzero(followed.included)):
        time = int(followed.time[who])
        row = {"AVAL": time, "STARTDT": _day(start[who]), "ADT": _day(end[who]), "CNSR": int(not followed.event[who])}
        if not start[who] <= records.cutoff:
            yield who, row | {"STARTDT": None, "ADT": None, "EVNTDESC": "No first dose by the cutoff"}
        elif not followed.event[who]:
            at_cutoff = "Data cutoff" if end[who] == records.cutoff else "Last contact"
            at_cutoff = at_cutoff if records.day("last_contact")[who] >= start[who] else "No contact since the origin"
            yield who, row | {"EVNTDESC": "End of the window" if time == endpoint.days else at_cutoff}
        elif endpoint.terms:
            yield who, row | {"EVNTDESC": first[who][1]}
        else:
            yield who, row | {"EVNTDESC": records.study.event_types[first[who][1]].name, "CESPID": first[who][0]}
