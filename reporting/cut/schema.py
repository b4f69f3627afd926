"""Every frame of a cut, and every column of each.

A frame or a column that is not given is empty. Empty is "" for text, NaT for a date, NaN for a number and false for
a flag. Dates are calendar days in the study's zone. Frames may hold records dated after the cutoff: the packet leaves
those out. Rows are sorted by their columns in the order given here.
"""

from typing import Literal

Kind = Literal["text", "date", "number", "flag"]
Columns = dict[str, Kind]

_CASES: Columns = {
    # One row per suspected event, without merged duplicates and withdrawn reports. A further event that the committee
    # found in a case has a row and a reference of its own, and an empty `type`.
    "case": "text",
    "participant": "text",
    "type": "text",  # The event type's code, as reported.
    "onset": "date",  # As reported.
    # The last signed verdict: confirmed, disconfirmed or insufficient. Empty while pending. `not_referred` is a
    # report that was closed without going to the committee: it counts as suspected only.
    "verdict": "text",
    "adjudicated_type": "text",  # Empty: as reported.
    "adjudicated_onset": "date",  # Empty: as reported.
    "stage": "text",  # Where a pending case waits, in words for the reader.
    "reported": "date",
    "referred": "date",  # When it reached the committee.
    "decided": "date",
    "open_queries": "number",
}

_REPORTS: Columns = {
    # One row per reporting obligation.
    "case": "text",
    "rule": "text",
    "day_zero": "date",
    "due": "date",
    "sent": "date",
    "waived": "flag",  # Closed, with a reason, without being sent.
}

_UNBLINDINGS: Columns = {"date": "date", "participant": "text", "kind": "text", "reason": "text"}

OPEN: dict[str, Columns] = {
    "participants": {
        # Everyone screened, randomized or not.
        "participant": "text",
        "site": "text",
        "screened": "date",
        "consented": "date",
        "randomized": "date",
        "first_dose": "date",
        "last_dose": "date",
        "last_contact": "date",
        "withdrawn": "date",  # Withdrew consent.
        "died": "date",
        "completed": "date",  # Finished follow-up as planned.
        "discontinued": "date",  # Left the study early for another reason.
        "discontinued_reason": "text",
        "drug_stopped": "date",  # Stopped the drug early and for good.
        "drug_stopped_reason": "text",
        "exclusion_reason": "text",  # Why a screened person was not randomized.
        "limited_contact": "flag",
    },
    # One row per participant. The only frame with further columns: one of text for each baseline variable.
    "baseline": {"participant": "text"},
    "sites": {"site": "text", "name": "text", "country": "text", "activated": "date"},
    "cases": _CASES,
    "reviews": {
        # Signed first-round reviews of decided cases, each made without sight of the others.
        "case": "text",
        "reviewer": "text",  # Any stable label. It is never printed.
        "verdict": "text",
        "type": "text",
        "onset": "date",
        "assigned": "date",
        "signed": "date",
    },
    "adverse_events": {
        "participant": "text",
        "event": "text",  # A reference that is unique in the study.
        "term": "text",
        "body_system": "text",
        "start": "text",  # YYYY-MM-DD, YYYY-MM, YYYY or empty.
        "end": "text",  # Likewise.
        "severity": "text",  # mild, moderate, severe, life_threatening, fatal, or a grade from 1 to 5.
        "serious": "flag",  # As recorded, whatever the criteria say.
        "criteria": "text",  # The seriousness criteria met, joined by ";": death, hospitalization and so on.
        "related": "text",  # yes, no or empty.
        "stopped_drug": "flag",  # The drug was withdrawn because of it.
        "outcome": "text",  # recovered, recovering, recovered_with_sequelae, not_recovered, fatal, unknown or empty.
    },
    "sae_cases": {
        # The latest version of each safety case.
        "case": "text",
        "participant": "text",
        "kind": "text",  # sae, or another kind that follows its timeline, such as pregnancy.
        "adverse_event": "text",  # The `event` that records the same occurrence, if one is known to.
        "term": "text",
        "body_system": "text",
        "onset": "text",  # YYYY-MM-DD, YYYY-MM, YYYY or empty.
        "received": "date",  # Of the first version.
        "version": "number",  # Rises with every change.
        "criteria": "text",  # Empty once a case is downgraded to not serious.
        "severity": "text",
        "investigator_related": "text",  # yes, no, or empty while not assessed.
        "sponsor_related": "text",
        "expected": "text",
        "action": "text",  # What was done with the study drug.
        "outcome": "text",
        "narrative": "text",
    },
    "reports": _REPORTS,  # Only obligations whose fate cannot depend on the arm.
    "unblindings": _UNBLINDINGS,  # Emergency unblindings. The reason is printed in the closed packet only.
    "visits": {
        "participant": "text",
        "date": "date",
        "name": "text",  # The code or name of one of the study's `contacts`, or any other name.
        "completed": "flag",
        "missed_pills": "number",
        "interrupted": "flag",
    },
    "deviations": {"participant": "text", "date": "date", "category": "text", "major": "flag", "description": "text"},
    "measurements": {
        "code": "text",
        "participant": "text",
        "taken": "date",
        "minute": "number",  # Minutes after midnight, where the time is known.
        "visit": "text",
        "value": "number",
        "unit": "text",
        "low": "number",  # The limits of normal.
        "high": "number",
    },
    "history": {"participant": "text", "term": "text", "body_system": "text"},
    "medications": {"participant": "text", "name": "text", "drug_class": "text", "start": "date", "end": "date"},
    "exposure": {"participant": "text", "start": "date", "end": "date"},
    # Contradictions known from elsewhere. `reporting.findings` works out those that the cut itself shows.
    "findings": {"kind": "text", "participant": "text", "record": "text", "detail": "text"},
    # The board's signed recommendations, as given to the sponsor.
    "recommendations": {"date": "date", "recommendation": "text", "text": "text"},
    # The last released packet of any kind, in one row, and its cases.
    "previous": {"kind": "text", "cutoff": "date"},
    "previous_cases": _CASES,
    "previous_saes": {"case": "text", "version": "number"},
    # The last released quarterly packet, which the SAE narratives start from.
    "previous_quarterly": {"cutoff": "date"},
    "previous_quarterly_saes": {"case": "text", "version": "number"},
}

CLOSED: dict[str, Columns] = {
    "allocation": {"participant": "text", "arm": "text"},
    # Drawn at random once per study and kept in the vault. Needed when the study asks for letters.
    "letters": {"letter": "text", "arm": "text"},
    "regulatory_reports": _REPORTS,  # Obligations that the unblinded desk handles.
    "desk_unblindings": _UNBLINDINGS,
    "looks": {
        # The ledger of formal interim looks: one row for each rule and comparison at each look.
        "look": "number",
        "rule": "text",  # main, or slope:CODE.
        "arm": "text",  # Pooled arms are joined by "+".
        "comparator": "text",
        "cutoff": "date",
        "participants": "number",
        "information": "number",  # As a fraction of the size that was planned at the time.
        "z": "number",
        "efficacy": "number",  # The boundaries that applied, where there were any.
        "futility": "number",
        "superior": "number",  # Posterior probabilities.
        "futile": "number",
        "advice": "text",
        "final": "flag",
    },
}
