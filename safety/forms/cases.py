"""One form serves filing, following up, assessing and correcting: each takes the sections that it needs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms

from safety import facts as vocabulary
from safety.facts import CODING, DATES, STAY_EXCEPTIONS, Facts, title
from safety.forms.fields import LongText, PartialDateField, answer_field, list_field
from safety.meddra import selectors as meddra
from safety.meddra.widgets import TermField
from safety.selectors.reports import coding
from trials.definition import StudyDefinition
from trials.forms import MomentField, SignatureForm


@dataclass(frozen=True)
class Section:
    title: str
    names: tuple[str, ...]
    # Shut until it holds something, or until a box with one of the `opens_on` values is ticked.
    folded: bool = False
    opens_on: str = ""


EVENT = Section("The event", ("participant", "kind", "term", "diagnosis", "onset", "criteria", "dsmb_severe"))
COURSE = Section("So far", ("outcome", "ended", "stabilized", "action", "investigator_causality", "narrative"))
DETAILS = (
    Section("Hospital stay", ("admitted", "discharged", "stay_exception"), True, "hospitalization"),
    Section("Death", ("died", "cause_of_death", "autopsy"), True, "death"),
    Section("Pregnancy", ("pregnancy_due", "pregnancy_outcome", "child"), True, "pregnancy"),
    Section("Clinical detail", ("severity", "abated", "reappeared", "tests", "history", "concomitants"), True),
    Section("Reporter", ("reporter", "reporter_qualification", "reporter_email", "site_aware"), True),
)
_SPONSOR = ("sponsor_causality", "expected", *vocabulary.EXEMPTION, "coding", "sponsor_comment")
ASSESSMENT = Section("The sponsor's assessment", _SPONSOR)
FOLDED_ASSESSMENT = Section(ASSESSMENT.title, _SPONSOR, True)
SIGNING = Section("Sign", ("received", "reason", "separate", "password"))

_HELP = {
    "term": "The diagnosis if there is one, or else the main symptom. One event a case.",
    "diagnosis": "If the event has turned out to be something else. The case keeps its first term.",
    "onset": "If the day is not known, write Mar 2025 or 2025.",
    "criteria": "Tick all that apply. Life-threatening means an immediate risk of death as it happened. "
    f"These stays are not hospitalization: {'; '.join(text.lower() for text in STAY_EXCEPTIONS.values())}.",
    "severity": "How intense it was, which is not the same as how serious.",
    "investigator_causality": "Until assessed, the case counts as related.",
    "sponsor_causality": "It never replaces the investigator's. Until assessed, the case counts as related.",
    "expected": "Until assessed, the case counts as unexpected.",
    "endpoint": "No regulatory report is owed on it, unless the sponsor finds it related.",
    "not_endpoint": "It is reported like any other event, whatever its name. This outweighs the tick above.",
    "narrative": "Do not name the participant, or say which treatment you think they had.",
    "tests": "Reports add the recorded values that were out of range within 14 days of onset.",
    "history": "If empty, reports use the participant's recorded history.",
    "concomitants": "Reports add the participant's recorded medicines.",
}
_ROWS = {"narrative": 8, "tests": 3, "history": 3, "concomitants": 3, "child": 2, "sponsor_comment": 3}


def fact_field(name: str, study: StudyDefinition, current: Any = None) -> forms.Field:
    info, lists = Facts.model_fields[name], vocabulary.choices(study.safety)
    options: dict[str, Any] = {"label": title(name), "help_text": _HELP.get(name, "")}
    limit = next((rule.max_length for rule in info.metadata if hasattr(rule, "max_length")), None)
    if name in lists:
        # A code that the study has since dropped stays on offer, so that opening the form changes nothing.
        held = current if isinstance(current, tuple) else (current,)
        choices = lists[name] | {code: code for code in held if code and code not in lists[name]}
        if name == "kind":
            return forms.ChoiceField(choices=choices, widget=forms.RadioSelect({"class": "inline"}), **options)
        if name == "criteria":
            return forms.MultipleChoiceField(
                choices=choices, widget=forms.CheckboxSelectMultiple, required=False, **options
            )
        unknown = (
            "Not yet assessed" if name.endswith("causality") else "No exception" if name == "stay_exception" else ""
        )
        return list_field(choices, unknown or "Not stated", **options)
    if name in DATES:
        return PartialDateField(**options)
    if name in _ROWS:
        return LongText(rows=_ROWS[name], max_length=limit, **options)
    if name == "dsmb_severe":
        options["label"] = study.safety.dsmb_severe
    special = {
        "site_aware": lambda: MomentField(required=False, **options),
        "expected": lambda: answer_field("Expected", "Unexpected", "Not yet assessed", **options),
        "autopsy": lambda: answer_field(**options),
        "reporter_email": lambda: forms.EmailField(required=False, max_length=limit, **options),
    }
    if name in special:
        return special[name]()
    if info.annotation is bool:
        return forms.BooleanField(required=False, **options)
    return forms.CharField(required=info.is_required(), max_length=limit, **options)


class CaseForm(SignatureForm):
    """`extra` holds the fields that are not facts. `current` is the version that the form starts from."""

    seen = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(
        self,
        *arguments: Any,
        study: StudyDefinition,
        sections: Sequence[Section],
        current: Facts | None = None,
        without: Sequence[str] = (),
        extra: dict[str, forms.Field] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(*arguments, **options)
        self.layout, self.current = (*sections, SIGNING), current
        plan, omitted = study.safety, set(without)
        if not any(rule.dsmb_severe for rule in plan.all_rules.values()):
            omitted.add("dsmb_severe")
        if not (plan.exempt_endpoints or plan.exempt_terms):
            omitted.update(vocabulary.EXEMPTION)
        fields = dict(extra or {})
        for name in (name for section in sections for name in section.names if name not in omitted):
            if name in Facts.model_fields:
                fields[name] = fact_field(name, study, getattr(current, name, None))
            elif name == "coding" and meddra.loaded():
                fields[name] = TermField(required=False)
        self.fields |= fields
        self.order_fields([name for section in self.layout for name in section.names])
        if current:
            self.initial = dict(current) | {"coding": coding(current)} | dict(self.initial)

    def sections(self) -> Iterator[tuple[Section, list[forms.BoundField], bool]]:
        """Each with its fields, and whether it starts open."""
        ticked = {*(self["criteria"].value() or () if "criteria" in self.fields else ())}
        ticked.add(self["kind"].value() if "kind" in self.fields else self.current and self.current.kind)
        for section in self.layout:
            if fields := [self[name] for name in section.names if name in self.fields]:
                filled = any(field.value() not in (None, "", False) for field in fields) and section.title != "Reporter"
                yield section, fields, filled or section.opens_on in ticked or any(field.errors for field in fields)

    def facts(self) -> dict[str, Any]:
        """The facts that the form gives and that differ from the current version's."""
        given = {name: value for name, value in self.cleaned_data.items() if name in Facts.model_fields}
        if "criteria" in given:
            given["criteria"] = tuple(sorted(given["criteria"]))
        if "coding" in self.cleaned_data:
            term = self.cleaned_data["coding"]
            parts = (term.code, term.version, term.term, term.preferred_term, term.organ_class) if term else ("",) * 5
            given |= dict(zip(CODING, parts, strict=True))
        return {
            name: value for name, value in given.items() if not self.current or value != getattr(self.current, name)
        }
