from typing import Any

from django import forms

from safety.forms.cases import fact_field
from safety.forms.fields import PartialDateField, answer_field
from trials.definition import StudyDefinition
from trials.forms import ReasonField


class AdverseEventForm(forms.Form):
    verbatim = forms.CharField(label="Event, in the reporter's words", max_length=2000)
    onset = PartialDateField(help_text="If the day is not known, write Mar 2025 or 2025.")
    end = PartialDateField()
    related = answer_field("Related", "Not related", "Not yet assessed", label="Investigator's causality")
    term = forms.CharField(label="Coded term", required=False, max_length=250, help_text="Without one, it is uncoded.")
    body_system = forms.CharField(required=False, max_length=250)

    def __init__(self, *arguments: Any, study: StudyDefinition, change: bool = False, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields |= {name: fact_field(name, study) for name in ("severity", "action", "outcome")}
        self.order_fields(["verbatim", "onset", "end", "severity", "related", "action", "outcome"])
        if change:
            self.fields["reason"] = ReasonField(label="Reason for the change")
