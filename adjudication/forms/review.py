"""The reviewer's form, and the chair's. Each holds the criteria and grades of every type; the page shows one type's."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from django import forms
from django.forms import BoundField

from adjudication.actions import meetings, reviews
from adjudication.forms.fields import LongText, event_types, offer
from adjudication.rules import classes
from adjudication.rules.panel import VERDICTS, Opinion
from trials.forms import DayField, SignatureForm

if TYPE_CHECKING:
    from trials.definition import StudyDefinition
    from trials.definition.charter import EventType


class DecisionFields(SignatureForm):
    edition = forms.IntegerField(widget=forms.HiddenInput)
    type = forms.ChoiceField(label="Event type", required=False)
    verdict = forms.ChoiceField(
        choices=VERDICTS.items(), widget=forms.RadioSelect, error_messages={"required": "Choose one."}
    )
    onset = DayField()

    def __init__(self, *arguments: Any, study: "StudyDefinition", **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.study = study
        offer(self, "type", event_types(study, "None of the study's event types"))
        for code, kind in study.event_types.items():
            if kind.grades:
                grades = [(key, grade.name) for key, grade in kind.grades.items()]
                field = forms.ChoiceField(label="Grade", choices=grades, required=False, widget=forms.RadioSelect)
                self.fields[_name("grade", code)] = field

    def typed(self, name: str) -> str:
        """What a field holds now, valid or not."""
        return str(self[name].value() or "") if name in self.fields else ""

    def opinion(self) -> Opinion:
        type_, onset = self.typed("type"), getattr(self, "cleaned_data", {}).get("onset", date.min)
        return Opinion(self.typed("verdict"), type_, onset, self.typed(_name("grade", type_)))

    def grades(self) -> list[tuple[str, BoundField]]:
        return [(code, self[_name("grade", code)]) for code, kind in self.study.event_types.items() if kind.grades]

    def add_faults(self, faults: Mapping[str, str]) -> None:
        places = {"grade": _name("grade", self.typed("type")), "answers": None}
        for part, message in faults.items():
            self.add_error(places.get(part, part), message)


def _name(*parts: str) -> str:
    """A field's name from codes, which may hold any character."""
    return "-".join(re.sub(r"[^A-Za-z0-9_]", lambda match: f".{ord(match[0]):x}.", part) for part in parts)


class DecisionForm(DecisionFields):
    meaning = meetings.MEANING
    rationale = LongText(label="The committee's reasons")

    def clean(self) -> dict[str, Any]:
        self.add_faults(classes.decision_faults(self.study, self.opinion()))
        return self.cleaned_data


@dataclass(frozen=True)
class Family:
    """The types that share one set of criteria."""

    types: "dict[str, EventType]"
    criteria: list[BoundField]


class ReviewForm(DecisionFields):
    meaning = reviews.MEANING
    override_reason = LongText(label="Why you differ from the suggestion", required=False, rows=2)
    comment = LongText(required=False, rows=2)
    further_type = forms.ChoiceField(label="Type of the further event", required=False)
    further_onset = DayField(label="Its onset", required=False)
    citations = forms.RegexField(
        r"^[0-9]{1,4}:[0-9]{1,4}( [0-9]{1,4}:[0-9]{1,4}){0,200}$", required=False, widget=forms.HiddenInput
    )
    tab = forms.SlugField(max_length=64, widget=forms.HiddenInput)
    version = forms.IntegerField(widget=forms.HiddenInput)

    NOT_DRAFTED = ("password", "edition", "tab", "version")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        offer(self, "further_type", event_types(self.study, "None"))
        for code in self.study.event_types:
            for key, text in classes.criteria(self.study, code).items():
                field = forms.ChoiceField(label=text, choices=classes.ANSWERS.items(), required=False)
                self.fields[self._criterion(code, key)] = field

    def _criterion(self, code: str, key: str) -> str:
        return _name("met", next(iter(classes.family(self.study, code))), key)

    def families(self) -> list[Family]:
        firsts = dict.fromkeys(next(iter(classes.family(self.study, code))) for code in self.study.event_types)
        return [
            Family(
                classes.family(self.study, code),
                [self[self._criterion(code, key)] for key in classes.criteria(self.study, code)],
            )
            for code in firsts
        ]

    def places(self, type_: str) -> tuple[str, dict[str, str]]:
        """The names of the fields that hold this type's grade, and each of its criteria."""
        return _name("grade", type_), {key: self._criterion(type_, key) for key in classes.criteria(self.study, type_)}

    def given_answers(self) -> dict[str, str]:
        type_ = self.typed("type")
        return {key: self.typed(self._criterion(type_, key)) for key in classes.criteria(self.study, type_)}

    def draft(self) -> dict[str, str]:
        kept = (name for name in self.fields if name not in self.NOT_DRAFTED)
        texts = {name: self.typed(name).replace("\0", "")[:20_000] for name in kept}
        return {name: text for name, text in texts.items() if text or name == "type"}

    def advice(self) -> dict[str, Any]:
        """What the answers so far suggest, in words and in codes."""
        opinion = self.opinion()
        suggestion = classes.suggest(self.study, opinion.type, self.given_answers())
        if suggestion is None:
            return {"text": "", "type": "", "grade": "", "overridden": False}
        names = [
            classes.type_name(self.study, suggestion.type),
            classes.grade_name(self.study, suggestion.type, suggestion.grade),
        ]
        text = f"Your answers meet the definition: {', '.join(filter(None, names))}."
        return {
            "text": text if suggestion.type else "Your answers do not meet the definition.",
            "type": suggestion.type,
            "grade": suggestion.grade,
            "overridden": bool(opinion.verdict) and classes.overrides(opinion, suggestion),
        }

    def clean(self) -> dict[str, Any]:
        if self.typed("verdict"):
            self.add_faults(
                classes.faults(self.study, self.opinion(), self.given_answers(), self.typed("override_reason"))
            )
        if self.typed("further_type") and not self.typed("further_onset"):
            self.add_error("further_onset", "Give the onset of the further event.")
        return self.cleaned_data

    def assessment(self) -> reviews.Assessment:
        told = self.cleaned_data
        citations = [(int(place), int(page)) for place, page in re.findall(r"(\d+):(\d+)", told["citations"])]
        texts = {name: told[name] for name in ("override_reason", "comment", "further_type", "further_onset")}
        return reviews.Assessment(self.opinion(), self.given_answers(), citations=citations, **texts)
