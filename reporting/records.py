"""A cut's records as they stood at the cutoff, as arrays in the order of its `participants` frame."""

from functools import cached_property

import numpy as np
import pandas as pd

from reporting.cut import Cut
from reporting.cut.memo import Memo

BASES = ("suspected", "adjudicated", "best_available", "sensitivity")
REPORTED = "reported"


def days(dates: pd.Series | np.ndarray) -> np.ndarray:
    """Dates as days since 1970, with NaN for none, so that every comparison with a missing date is false."""
    values = np.asarray(dates, dtype="datetime64[s]")
    return np.where(np.isnat(values), np.nan, values.view("int64") // 86400)


def as_date(number: float) -> str:
    return "" if np.isnan(number) else str(np.datetime64(int(number), "D"))


def partial_days(texts: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The first and last day that each partial date could be. An unknown date could be any."""

    def span(text: str) -> tuple[float, float]:
        for length in (10, 7, 4):
            try:
                period = np.datetime64(text[:length])
            except ValueError:
                continue
            if not np.isnat(period):
                first, following = np.array([period, period + 1]).astype("datetime64[D]").astype(float)
                return first, following - 1
        return -np.inf, np.inf

    codes, distinct = pd.factorize(texts)
    spans = np.array([span(text) for text in distinct]).reshape(-1, 2)[codes]
    return spans[:, 0], spans[:, 1]


def folded(texts: pd.Series) -> pd.Series:
    return texts.astype(object).map(lambda text: " ".join(text.split()).casefold()).astype(object)


def _fatal(events: pd.DataFrame) -> np.ndarray:
    by_criterion = np.array(["death" in criteria.split(";") for criteria in events["criteria"]], dtype=bool)
    return by_criterion | (events["outcome"] == "fatal").to_numpy()


class Records:
    """Nothing here knows an arm. Every frame gets the column `who`: the participant's position."""

    def __init__(self, cut: Cut) -> None:
        self.cut = cut.without_arms()
        self.study = cut.study
        self.people = cut["participants"]
        self.ids = self.people["participant"].to_numpy()
        self.size = len(self.ids)
        self.cutoff = float(np.datetime64(cut.cutoff, "D").astype(int))
        self._index = pd.Index(self.ids, dtype=object)
        self.once = Memo()
        """Shared by the open and the closed edition, so never for anything that depends on arms."""

    def positions(self, participants: pd.Series) -> np.ndarray:
        found = self._index.get_indexer(pd.Index(participants.to_numpy(), dtype=object))
        if (found < 0).any():
            raise ValueError(f"The cut has a record of '{participants[found < 0].iloc[0]}', who is no participant.")
        return found

    def mask(self, who: np.ndarray | pd.Series) -> np.ndarray:
        chosen = np.zeros(self.size, dtype=bool)
        chosen[np.asarray(who, dtype=int)] = True
        return chosen

    def day(self, column: str) -> np.ndarray:
        """One of the participants' dates, even if after the cutoff."""
        return self.once(("day", column), lambda: days(self.people[column]))

    def reached(self, column: str) -> np.ndarray:
        return self.day(column) <= self.cutoff

    def frame(self, name: str, dated: str | None = None) -> pd.DataFrame:
        """A frame with `who`. Given a date column, it also gets that as `day` and loses rows after the cutoff."""
        frame = self.cut[name].assign(who=self.positions(self.cut[name]["participant"]))
        if dated is None:
            return frame
        frame["day"] = days(frame[dated])
        return frame[~(frame["day"] > self.cutoff)]

    def variable(self, code: str) -> np.ndarray:
        """A baseline variable, or `site`, as text."""
        if code == "site":
            return self.people["site"].to_numpy()
        values = np.full(self.size, "", dtype=object)
        if code in self.cut["baseline"]:
            values[self._baseline_positions] = self.cut["baseline"][code].to_numpy()
        return values

    def number(self, code: str) -> np.ndarray:
        """A baseline variable as numbers, with NaN for anything else."""
        numbers = np.asarray(pd.to_numeric(self.variable(code), errors="coerce"), dtype=float)
        return np.where(np.isfinite(numbers), numbers, np.nan)

    @cached_property
    def _baseline_positions(self) -> np.ndarray:
        return self.positions(self.cut["baseline"]["participant"])

    @cached_property
    def cases(self) -> pd.DataFrame:
        """Cases that began by the cutoff in anyone's view, with the committee's `final_type` and `final_day`."""
        cases = self.frame("cases")
        cases["day"] = days(cases["onset"])
        cases["final_day"] = days(cases["adjudicated_onset"].fillna(cases["onset"]))
        cases["final_type"] = cases["adjudicated_type"].where(cases["adjudicated_type"] != "", cases["type"])
        return cases[~(np.fmin(cases["day"], cases["final_day"]) > self.cutoff)]

    def events(self, basis: str) -> pd.DataFrame:
        """The events that a basis counts, up to the cutoff: `case`, `who`, `type`, `day` and `pending`."""

        def select() -> pd.DataFrame:
            cases = self.cases
            verdict = cases["verdict"].to_numpy()
            pending, confirmed = verdict == "", verdict == "confirmed"
            counted = {
                "suspected": cases["type"].to_numpy() != "",
                "adjudicated": confirmed,
                "best_available": confirmed | pending,
                "sensitivity": confirmed | (verdict == "insufficient"),
            }[basis]
            as_reported = pending | (basis == "suspected")
            events = cases[["case", "who"]].assign(
                type=cases["type"].where(as_reported, cases["final_type"]),
                day=np.where(as_reported, cases["day"], cases["final_day"]),
                pending=pending,
            )
            return events[counted & (events["day"] <= self.cutoff)]

        return self.once(("events", basis), select)

    @cached_property
    def sae_cases(self) -> pd.DataFrame:
        """Safety cases that may have begun by the cutoff. `day` is the onset, where that is known to the day."""
        cases = self.frame("sae_cases")
        earliest, latest = partial_days(cases["onset"])
        cases["day"] = np.where(earliest == latest, earliest, np.nan)
        cases["fatal"] = _fatal(cases)
        return cases[~(np.where(np.isinf(earliest), days(cases["received"]), earliest) > self.cutoff)]

    @cached_property
    def adverse_events(self) -> pd.DataFrame:
        """Adverse events that may have begun by the cutoff, with their `earliest` and `latest` day and `emergent`.

        An SAE case that no adverse event records is one too, so that a filed SAE is never missing from the tables.
        """
        events = self.frame("adverse_events")
        if len(unrecorded := self._unrecorded_saes(events)):
            events = pd.concat([events, unrecorded], ignore_index=True)
        events["fatal"] = _fatal(events)
        events["earliest"], events["latest"] = partial_days(events["start"])
        first_dose = self.day("first_dose")[events["who"].to_numpy()]
        ended = partial_days(events["end"])[1]
        uncertain = events["earliest"] < events["latest"]
        ruled_out = uncertain & (ended < first_dose)
        events["emergent"] = (events["latest"] >= first_dose) & (first_dose <= self.cutoff) & ~ruled_out
        return events[events["earliest"] <= self.cutoff]

    def _unrecorded_saes(self, events: pd.DataFrame) -> pd.DataFrame:
        cases = self.sae_cases[self.sae_cases["kind"].isin(["sae", ""])]
        if cases.empty:
            return cases
        starts = cases["onset"]
        recorded = set(zip(events["who"], folded(events["term"]), events["start"], strict=True))
        same = np.array([key in recorded for key in zip(cases["who"], folded(cases["term"]), starts, strict=True)])
        linked = (cases["adverse_event"] != "") & cases["adverse_event"].isin(events["event"])
        systems = dict(zip(folded(events["term"]), events["body_system"], strict=True))
        shaped = cases[["participant", "who", "term", "severity", "criteria", "outcome"]].assign(
            event=cases["case"],
            body_system=[
                own or systems.get(term, "")
                for own, term in zip(cases["body_system"], folded(cases["term"]), strict=True)
            ],
            start=starts,
            end="",
            serious=cases["criteria"] != "",
            related=cases["investigator_related"],
            stopped_drug=folded(cases["action"]).isin(["withdrawn", "drug withdrawn", "stopped"]),
        )
        return shaped[~same & ~linked]

    @cached_property
    def death_reports(self) -> pd.DataFrame:
        """Every record that says someone died: `who`, `day` (NaN if it gives none), `record` and `source`."""
        types = self.study.event_types.items()
        fatal_types = [code for code, kind in types if (code == "death" if kind.death is None else kind.death)]
        events = self.events("best_available")
        events = events[events["type"].isin(fatal_types)]
        died = np.flatnonzero(self.reached("died"))
        parts = [
            pd.DataFrame({"who": died, "day": self.day("died")[died], "record": "", "source": "participant"}),
            events[["who", "day"]].assign(record=events["case"], source="case"),
        ]
        for frame, reference in ((self.adverse_events, "event"), (self.sae_cases, "case")):
            if frame.empty:
                continue
            fatal = frame[frame["fatal"]]
            first, last = partial_days(fatal["end"]) if "end" in fatal else (np.nan, np.nan)
            day = np.where(first == last, first, np.nan)
            report = fatal[["who"]].assign(day=day, record=fatal[reference], source="adverse event")
            # The event began by the cutoff, but the death that it led to may have come later.
            alive_until = np.where(np.isnan(self.day("died")), self.day("last_contact"), self.day("died"))
            later = (alive_until[fatal["who"].to_numpy()] > self.cutoff) & report["day"].isna()
            parts.append(report[~later & ~(report["day"] > self.cutoff)])
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def dead(self) -> np.ndarray:
        """Who had died by the cutoff according to any record, flagged serious or not."""
        return self.mask(self.death_reports["who"])

    @cached_property
    def death_day(self) -> np.ndarray:
        """The participant's own date of death, or else the first that another record gives."""
        dated = self.death_reports.dropna(subset="day").drop_duplicates("who")
        day = np.full(self.size, np.nan)
        day[dated["who"].to_numpy(dtype=int)] = dated["day"]
        return day

    @cached_property
    def left(self) -> np.ndarray:
        return self.reached("withdrawn") | self.reached("discontinued")
