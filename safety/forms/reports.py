from collections.abc import Sequence
from typing import Any

from django import forms
from django.db.models import QuerySet

from blinding.vault import EMERGENCY_MEANING
from safety.actions.submissions import APPROVING, ATTESTING, MAX_FILE_BYTES, Upload
from safety.forms.fields import LongText
from trials.forms import MomentField, ParticipantField, ReasonField, SignatureForm
from trials.models import Participant


class UploadField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> Upload | None:
        if not (file := super().clean(data, initial)):
            return None
        if file.size > MAX_FILE_BYTES:
            raise forms.ValidationError(f"The file may be at most {MAX_FILE_BYTES // 1_000_000} MB.")
        return Upload(file.name, file.read())


class SignReportForm(SignatureForm):
    meaning = APPROVING
    seen = forms.IntegerField(widget=forms.HiddenInput, required=False)
    treatment = forms.ChoiceField(required=False, label="Treatment given", help_text="As the site reports it.")
    dose = forms.CharField(required=False, max_length=250, help_text="As actually given.")
    lot = forms.CharField(required=False, max_length=35)
    comment = LongText(label="Sender's comment", max_length=10_000, help_text="Such as an analysis of similar events.")
    mail = forms.BooleanField(required=False, initial=True)

    def __init__(
        self, *arguments: Any, unblinded: bool, mail_to: tuple[str, ...], treatments: Sequence[str] = (), **options: Any
    ) -> None:
        super().__init__(*arguments, **options)
        self.fields["mail"].label = f"Mail it now to {', '.join(mail_to)}"
        arms = {"": "Not stated"} | {name: name for name in treatments}
        self.fields["treatment"].choices = arms  # type: ignore[attr-defined]
        known = unblinded or treatments
        for name, wanted in {"treatment": treatments, "dose": known, "lot": known, "mail": mail_to}.items():
            if not wanted:
                del self.fields[name]


class SentByHandForm(SignatureForm):
    meaning = ATTESTING
    sent = MomentField(label="Sent at", help_text="In the study's time zone.")
    reference = LongText(
        label="How it went, and the recipient's reference",
        max_length=2000,
        help_text="Such as the portal's receipt number, or who took the call. Give this, a file, or both.",
    )
    proof = UploadField(label="Proof", required=False, help_text="A receipt or a fax confirmation.")


class AcknowledgementForm(forms.Form):
    upload = UploadField(label="The acknowledgement (XML)")


class SignedReasonForm(SignatureForm):
    reason = ReasonField()


class EmergencyForm(SignatureForm):
    meaning = EMERGENCY_MEANING

    def __init__(self, *arguments: Any, participants: QuerySet[Participant], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["participant"] = ParticipantField(participants, label="Participant number")
        self.fields["reason"] = ReasonField(
            help_text="Why the treatment changes their care. Blinded staff will read it."
        )
        self.order_fields(["participant", "reason"])
