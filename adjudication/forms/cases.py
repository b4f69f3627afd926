from django import forms

from adjudication.forms.fields import KeyField, LongText, StudyForm, YesNo, offer
from adjudication.rules.stages import Stage
from adjudication.rules.triggers import seriousness_criteria
from trials.forms import DayField, ReasonField


class CaseFilter(StudyForm):
    no_type = "Any"
    number = forms.CharField(label="Case or participant", required=False, widget=forms.TextInput({"size": 12}))
    stage = forms.ChoiceField(
        required=False, choices=[("", "Any"), ("open", "Still open"), *((stage.value, stage.label) for stage in Stage)]
    )
    type = forms.ChoiceField(label="Event", required=False)
    site = forms.CharField(required=False, widget=forms.TextInput({"size": 5}))
    needs = forms.ChoiceField(
        required=False,
        choices=[
            ("", "Anything"),
            ("triage", "A first medical review"),
            ("reviewers", "Reviewers"),
            ("answer", "An answer to a query"),
            ("source", "A look at its source"),
        ],
    )


class MonitorForm(StudyForm):
    no_type = "None of the study's event types"
    seen = forms.IntegerField(widget=forms.HiddenInput)
    term = forms.CharField(label="Name of the event", max_length=200, help_text="A diagnosis, where there is one.")
    type = forms.ChoiceField(label="Event type", required=False)
    onset = DayField()
    criteria = forms.MultipleChoiceField(
        label="Serious because of",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="With any of these, safety is told at once.",
    )
    related = YesNo(label="Could the study drug reasonably have caused it?")
    refer = forms.BooleanField(
        label="Send it to the committee even if no trigger of the charter applies", required=False
    )
    comment = LongText(required=False, rows=2, help_text="Reviewers do not see this.")

    def adapt(self) -> None:
        offer(self, "criteria", seriousness_criteria(self.study).items())


class SplitForm(StudyForm):
    key = KeyField()
    type = forms.ChoiceField(label="The further event")
    onset = DayField()
    description = LongText()


class CorrectionForm(StudyForm):
    no_type = "Not yet classified"
    seen = forms.CharField(widget=forms.HiddenInput)
    type = forms.ChoiceField(label="Suspected event", required=False)
    onset = DayField()
    reason = ReasonField()


class MergeForm(forms.Form):
    into = forms.TypedChoiceField(label="The case that stays", coerce=int, widget=forms.RadioSelect)
    reason = ReasonField()


class UnobtainableForm(forms.Form):
    item = forms.ChoiceField(label="What cannot be had", widget=forms.RadioSelect)
    reason = ReasonField(label="What was tried", help_text="Reviewers see this.")


class SourceChangeForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput)
    accept = YesNo(label="Take over the source's report, and have the committee look again?")
    reason = ReasonField()


class AnswerForm(forms.Form):
    answer = LongText(help_text="Every reviewer of the case sees this, so do not repeat the question or any opinion.")
