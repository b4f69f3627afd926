"""A safety case for each serious adverse event, and the reports that have been sent on it."""

import numpy as np
import pandas as pd

from demo.simulators.trial import YESTERDAY, Trial

KNOWN_HARMS = ("Gastrointestinal haemorrhage",)


def safety_cases(trial: Trial) -> None:
    events = trial.rows("adverse_events")
    events = events[events["serious"]].sort_values(["onset", "participant"], kind="stable")
    count = len(events)
    who, term, outcome = (events[column].to_numpy() for column in ("participant", "term", "outcome"))
    onset, related = events["onset"].to_numpy(float), events["related"].to_numpy(bool)
    heard = np.minimum(onset + trial.days(0, 3, count), YESTERDAY)
    harm = np.isin(term, KNOWN_HARMS)
    first = pd.DataFrame(
        {
            "participant": who,
            "case": [f"SAE-{number:04}" for number in range(1, count + 1)],
            "kind": "sae",
            "term": term,
            "onset": onset,
            "received": heard + trial.days(32, 52, count) / 96,
            "criteria": events["criteria"].to_numpy(),
            "investigator_related": related,
            "sponsor_related": related & (harm | trial.chance(0.6, count)),
            "expected": harm,
            "dsmb_severe": harm,
            "action": events["action"].to_numpy(),
            "outcome": np.where(outcome == "fatal", "fatal", "not_recovered"),
            "narrative": [
                f"Simulated case. {name} began on study day {day:.0f}."
                for name, day in zip(term, onset - trial.people["randomized"][who], strict=True)
            ],
        }
    )
    later = np.maximum(events["end"].to_numpy(float), heard + 12) + 10 / 24
    followed = (outcome == "recovered") & (later < 0)
    second = first.assign(received=later, outcome="recovered")[followed]
    second["narrative"] = [f"{text} The participant has since recovered." for text in second["narrative"]]
    for versions in (first, second):
        trial.add(
            "saes",
            versions["participant"].to_numpy(),
            **{key: versions[key].to_numpy() for key in versions.columns[1:]},
        )
        _submit(trial, versions, initial=versions is first)


def _submit(trial: Trial, versions: pd.DataFrame, *, initial: bool) -> None:
    """Nearly every report goes in time. Those that are not yet due are left for the safety desk."""
    received = versions["received"].to_numpy(float)
    unexpected = ~versions["expected"].to_numpy(bool)
    sponsor, either = (unexpected & versions[key].to_numpy(bool) for key in ("sponsor_related", "investigator_related"))
    grave = np.array([text != "hospitalization" for text in versions["criteria"]], dtype=bool) & initial
    # The cases that each rule applies to, and the days that the desk takes.
    rules = {
        "partner": (np.ones(len(versions), dtype=bool), 1),
        "dsmb": (versions["dsmb_severe"].to_numpy(bool), 1),
        "fda_7": (sponsor & grave, 5),
        "fda_15": (sponsor, 10),
        "investigators": (sponsor, 10),
        "ethics": (either, 3),
        "eu_7": (either & grave, 5),
        "eu_complete": (either & grave, 10),
        "eu_15": (either & ~grave, 10),
    }
    for rule, (applies, days) in rules.items():
        sent = received + days + 1 / 12 + 4 * trial.chance(0.03 if days == 1 else 0, len(versions))
        gone = applies & (sent < 0) & (rule in trial.study.safety.all_rules)
        who, case = versions["participant"].to_numpy()[gone], versions["case"].to_numpy()[gone]
        trial.add("submissions", who, case=case, rule=rule, sent=sent[gone])
