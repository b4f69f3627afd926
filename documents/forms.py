from collections.abc import Iterable
from typing import Any

from django import forms

from accounts.actors import Actor
from documents import actions
from documents.actions.life import RELEASE_MEANING
from documents.engine.limits import EXTENSIONS, MOST_BYTES, MOST_PAGES
from documents.engine.pages import Category
from documents.models import Document
from trials.forms import SignatureForm
from trials.models import Participant
from trials.problems import BadInput

CATEGORIES = {
    Category.TERM: "Treatment",
    Category.NAME: "Name",
    Category.NUMBER: "Record number",
    Category.BIRTH_DATE: "Birth date",
    Category.CONTACT: "Contact details",
    Category.OTHER: "Other",
}


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label="Kind of document")
    file = forms.FileField(
        help_text=f"A PDF, scan or photo (PNG, JPEG, TIFF) of up to {MOST_BYTES // 2**20} MB and {MOST_PAGES:,} pages.",
        widget=forms.FileInput({"accept": ",".join(EXTENSIONS)}),
    )
    identifiers = forms.CharField(
        label="Names and numbers to look for",
        required=False,
        max_length=1000,
        help_text="The participant's name and record numbers, with commas between them. They are stored encrypted.",
        widget=forms.TextInput({"autocomplete": "off"}),
    )

    def __init__(self, *arguments: Any, kinds: Iterable[tuple[str, str]], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.kinds = dict(kinds)
        self.fields["kind"].choices = self.kinds.items()  # type: ignore[attr-defined]

    def save(self, *, participant: Participant, by: Actor) -> Document | None:
        """The document, or None with the refusal put on the form."""
        kind, file = self.cleaned_data["kind"], self.cleaned_data["file"]
        identifiers = filter(None, map(str.strip, self.cleaned_data["identifiers"].split(",")))
        try:
            return actions.upload(
                participant=participant,
                kind=kind,
                label=self.kinds[kind],
                name=file.name,
                content=file,
                identifiers=identifiers,
                by=by,
            )
        except BadInput as refusal:
            self.add_error("file", [problem.cause for problem in refusal.problems])
            return None


class _BoxForm(forms.Form):
    category = forms.TypedChoiceField(choices=CATEGORIES.items(), coerce=Category)


class AddBoxForm(_BoxForm):
    page = forms.IntegerField()
    left = forms.FloatField()
    top = forms.FloatField()
    right = forms.FloatField()
    bottom = forms.FloatField()


class FindForm(_BoxForm):
    text = forms.CharField(max_length=200)


class RemoveBoxForm(forms.Form):
    box = forms.IntegerField()
    removed = forms.BooleanField(required=False)
    everywhere = forms.BooleanField(required=False)


class ReleaseForm(SignatureForm):
    meaning = RELEASE_MEANING
    revision = forms.IntegerField(widget=forms.HiddenInput)
