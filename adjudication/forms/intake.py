from typing import Any

from django import forms

from adjudication.forms.fields import CareField, KeyField, LongText, StudyForm, YesNo, event_types, offer
from adjudication.models import Escalation, RecordsRequest
from trials.forms import DayField, ParticipantField, ReasonField

UNSCREENED = "Do not give names, or say or guess which treatment the participant takes."


def _need(form: forms.Form, name: str, message: str) -> None:
    if name not in form.errors and form.cleaned_data.get(name) in (None, ""):
        form.add_error(name, message)


class ReportForm(StudyForm):
    no_type = "Not sure, or something else"
    key = KeyField()
    participant = ParticipantField(label="Participant number")
    type = forms.ChoiceField(label="Suspected event", required=False)
    onset = DayField(label="Onset")
    care = CareField(label="Unplanned medical care", help_text="Choose the highest level that was needed.")
    description = LongText(label="What happened", help_text=UNSCREENED, rows=4)


class ContactForm(StudyForm):
    """The labels are the caller's script."""

    key = KeyField()
    name = forms.ChoiceField(label="Contact", required=False)
    day = DayField(label="Date")
    reached = YesNo(label="Did you reach the participant, or someone who speaks for them?")
    missed_pills = forms.IntegerField(
        label="“Since we last spoke, how many study pills have you missed?”",
        min_value=0,
        max_value=9999,
        required=False,
    )
    interrupted = YesNo(label="“Have you stopped or paused the study pills?”", required=False)
    care = CareField(
        label="“Have you needed any medical care that was not planned?”",
        help_text="Choose the highest level that was needed. A pharmacist is told at once.",
        required=False,
    )
    care_date = DayField(label="“When was that?”", required=False)
    notes = LongText(label="“What happened?”, and your own notes", help_text=UNSCREENED, required=False)
    concern = forms.BooleanField(label="A pharmacist should look at this, even without unplanned care", required=False)

    def clean(self) -> dict[str, Any]:
        told = self.cleaned_data
        if told.get("reached") and not self.data.get("care"):
            self.add_error("care", "Ask this at every contact.")
        if told.get("care"):
            _need(self, "care_date", "Give the day of the care, as nearly as it is known.")
        if told.get("care") or told.get("concern"):
            _need(self, "notes", "Say what happened, for the pharmacist.")
        return told


class OwnReportForm(forms.Form):
    key = KeyField()
    care = CareField(
        label="Have you needed medical care that was not planned, since you last told us?",
        none="No",
        kinds={
            "physician": "Yes, I saw a doctor",
            "urgent_care": "Yes, at an urgent care clinic",
            "emergency": "Yes, at an emergency department",
            "admission": "Yes, I stayed in hospital",
        },
    )
    care_date = DayField(
        label="If so, on what day?", required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d")
    )
    notes = LongText(
        label="What happened? Tell us of any new symptom too.", help_text="Please leave out names.", required=False
    )
    missed_pills = forms.IntegerField(
        label="How many study pills have you missed?", min_value=0, max_value=9999, required=False
    )
    interrupted = YesNo(label="Have you stopped or paused the study pills?", required=False)

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("care"):
            _need(self, "care_date", "Give the day, as nearly as you remember it.")
        return self.cleaned_data


class EscalationForm(StudyForm):
    care = CareField(label="Kind of contact", none="No unplanned care")
    began = DayField(label="Began")
    ended = DayField(label="Ended or discharged", required=False)
    facility = forms.CharField(max_length=200, required=False, help_text="Records will be requested from here.")
    symptoms = LongText(label="Symptoms and course", help_text=UNSCREENED, rows=4)
    suspected = forms.MultipleChoiceField(label="Suspected events", required=False, widget=forms.CheckboxSelectMultiple)
    unsure = forms.BooleanField(label="I am unsure: get the records", required=False)
    drug = forms.ChoiceField(label="The study drug was", choices=Escalation.Drug.choices, widget=forms.RadioSelect)
    drug_date = DayField(label="Interrupted or stopped on", required=False)

    def adapt(self) -> None:
        offer(self, "suspected", event_types(self.study))


class RequestForm(forms.Form):
    facility = forms.CharField(max_length=200)
    wanted = LongText(label="Documents asked for", required=False)


class RequestUpdateForm(forms.Form):
    attempts = forms.IntegerField(widget=forms.HiddenInput)
    state = forms.ChoiceField(
        label="What happened",
        widget=forms.RadioSelect,
        choices=[
            (RecordsRequest.State.SENT, "I sent or chased the request today"),
            (RecordsRequest.State.RECEIVED, "The records have arrived"),
            (RecordsRequest.State.UNOBTAINABLE, "This facility cannot supply them"),
            (RecordsRequest.State.CANCELLED, "They are no longer needed"),
        ],
    )
    note = ReasonField(required=False, help_text="Needed if the request ends without records.")


class ReleaseRenewalForm(forms.Form):
    signed = DayField(label="Signed by the participant on")
    expires = DayField(label="Valid through", future=True)


class WithdrawalForm(forms.Form):
    day = DayField(label="Consent was withdrawn on")
    reason = ReasonField(label="What the participant said")


class DeviationForm(forms.Form):
    day = DayField(label="Date")
    category = forms.CharField(max_length=200, help_text="Such as eligibility, consent, dosing or a missed visit.")
    major = YesNo(label="Could it affect the participant's safety or rights, or the result?")
    description = LongText()


class ContactFilter(forms.Form):
    window = forms.ChoiceField(choices=[("", "Open now"), ("missed", "Missed in the last 30 days")], required=False)
