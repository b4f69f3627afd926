from math import isfinite
from typing import Any

from django import forms
from django.db import models

from trials import permissions
from trials.access import Access
from trials.forms import DayField, ReasonField
from trials.models import Participant

# Withdrawal of consent has a page of its own, since it stops other work.
FACTS = (
    "screened",
    "consented",
    "exclusion_reason",
    "randomized",
    "first_dose",
    "last_dose",
    "drug_stopped",
    "drug_stopped_reason",
    "last_contact",
    "limited_contact",
    "completed",
    "discontinued",
    "discontinued_reason",
    "died",
)
AT_SCREENING = FACTS[:3]
BASELINE = "baseline_"


def fact_field(name: str) -> forms.Field:
    column: Any = Participant._meta.get_field(name)
    label = str(column.verbose_name).capitalize()
    if isinstance(column, models.DateField):
        return DayField(label=label, required=False)
    if isinstance(column, models.BooleanField):
        return forms.BooleanField(label=label, required=False)
    return forms.CharField(label=label, required=False, max_length=500)


class ParticipantForm(forms.Form):
    """Adds somebody who was screened, or, given a participant, corrects them."""

    def __init__(self, *, access: Access, participant: Participant | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.variables = access.study.definition.variables
        self.baseline = participant.baseline if participant else {}
        if participant is None:
            limit = access.sites(permissions.EDIT_PARTICIPANTS)
            sites = access.study.sites.filter(**{} if limit is None else {"pk__in": limit})
            self.fields["code"] = forms.CharField(label="Participant number", max_length=64)
            self.fields["site"] = forms.ModelChoiceField(
                sites, empty_label=None if len(sites) == 1 else "Choose a site"
            )
        self.facts = FACTS if participant else AT_SCREENING
        self.fields.update({name: fact_field(name) for name in self.facts})
        for code, variable in self.variables.items():
            self.fields[BASELINE + code] = self._variable_field(code, variable)
            self.initial[BASELINE + code] = self.baseline.get(code, "")
        if participant:
            self.initial.update({name: getattr(participant, name) for name in FACTS}, seen=participant.state)
            self.fields["reason"] = ReasonField(label="Reason for the change")
            self.fields["seen"] = forms.CharField(widget=forms.HiddenInput)

    def _variable_field(self, code: str, variable: Any) -> forms.Field:
        label = f"{variable.name} ({variable.unit})" if variable.unit else variable.name
        if variable.levels:
            held = str(self.baseline.get(code, ""))
            levels = {"": "Not recorded", **variable.levels}
            return forms.ChoiceField(label=label, required=False, choices=levels | {held: levels.get(held, held)})
        validators = [_is_a_number] if variable.kind == "number" else []
        return forms.CharField(label=label, required=False, max_length=200, validators=validators)

    @property
    def answers(self) -> dict[str, Any]:
        baseline = dict(self.baseline)
        for code in self.variables:
            if BASELINE + code in self.changed_data:
                baseline[code] = self.cleaned_data[BASELINE + code]
        filled = {code: value for code, value in baseline.items() if value != ""}
        return {name: value for name, value in self.cleaned_data.items() if not name.startswith(BASELINE)} | {
            "baseline": filled
        }


def _is_a_number(text: str) -> None:
    try:
        if isfinite(float(text)):
            return
    except ValueError:
        pass
    raise forms.ValidationError("Write a number, with a point for decimals.")
