from typing import Any

from django import forms

from accounts.models import User
from adjudication.forms.fields import LongText
from adjudication.models import Reading
from trials.forms import DayField, MomentField, ParticipantField, ReasonField
from trials.models import Site


class AssignForm(forms.Form):
    reviewer = forms.TypedChoiceField(coerce=int, widget=forms.RadioSelect, initial=0)

    def chosen(self) -> User | None:
        return User.objects.filter(pk=self.cleaned_data["reviewer"]).first()


class ReassignForm(AssignForm):
    reason = ReasonField()


class QuestionForm(forms.Form):
    question = LongText(
        label="What do you need?", help_text="The coordinator sees this. Other reviewers see only the answer."
    )


class MeetingForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput, initial=0)
    at = MomentField(label="When", future=True, help_text="In the study's time zone.")
    place = forms.CharField(label="Place or video link", max_length=200, required=False)
    invited = forms.ModelMultipleChoiceField(User.objects.none(), widget=forms.CheckboxSelectMultiple)
    agenda = forms.ModelMultipleChoiceField(Reading.objects.none(), widget=forms.CheckboxSelectMultiple, required=False)


class AttendanceForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    present = forms.ModelMultipleChoiceField(User.objects.none(), widget=forms.CheckboxSelectMultiple)


class SpecialtiesForm(forms.Form):
    seen = forms.JSONField(widget=forms.HiddenInput, required=False)
    specialties = forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple, required=False)

    def clean_seen(self) -> list[str]:
        seen: Any = self.cleaned_data["seen"]
        return [str(name) for name in seen] if isinstance(seen, list) else []


class ConflictForm(forms.Form):
    site = forms.ModelChoiceField(Site.objects.none(), required=False, empty_label="No site")
    participant = ParticipantField(label="Or one participant's number", required=False)
    reason = ReasonField()


class AbsenceForm(forms.Form):
    first = DayField(label="First day away", future=True)
    last = DayField(label="Last day away", future=True)
