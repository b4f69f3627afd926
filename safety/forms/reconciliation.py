from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from trials.forms import DayField, ReasonField

MAX_MEGABYTES = 25


class AttachmentField(forms.FileField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=255, **options)

    def validate(self, value: UploadedFile | None) -> None:
        super().validate(value)
        if value and (value.size or 0) > MAX_MEGABYTES << 20:
            raise forms.ValidationError(f"The file is over {MAX_MEGABYTES} MB.")


class PartnerListForm(forms.Form):
    file = AttachmentField(
        label="The partner's list",
        help_text="CSV or Excel, with a column 'case' for our case number, or 'participant' and 'term'. The columns "
        "'onset', 'outcome' and 'died' are compared if they are there. Ask for a list that does not name treatments.",
    )
    as_of = DayField(label="The list holds the cases received up to")
    since = DayField(
        label="It starts on", required=False, help_text="Leave empty if it goes back to the study's start."
    )


class SettlementForm(forms.Form):
    resolution = ReasonField(label="How it was settled", help_text="What was corrected, or why both records may stand.")
