from django import forms

from safety.actions.incoming import MEANING
from safety.forms.reconciliation import AttachmentField
from safety.models import IncomingReport
from trials.forms import DayField, ReasonField, SignatureForm


class IncomingForm(forms.Form):
    source = forms.CharField(label="From", max_length=200)
    reference = forms.CharField(label="Their reference", max_length=200)
    subject = forms.CharField(label="What it reports", max_length=500)
    received = DayField()
    file = AttachmentField(label="The report")
    blinded = forms.BooleanField(label="It does not reveal the treatment of any participant in this study")


class ReviewForm(SignatureForm):
    meaning = MEANING
    conclusion = forms.ChoiceField(choices=IncomingReport.Conclusion.choices, widget=forms.RadioSelect)
    comment = ReasonField(required=False)


class PassingForm(forms.Form):
    to = forms.CharField(label="Ethics board or boards", max_length=500)
    on = DayField(label="Passed on")
    proof = AttachmentField(required=False, help_text="The board's receipt, or your covering letter.")
