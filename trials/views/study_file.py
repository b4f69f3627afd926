"""Setting up and amending a study in the browser: check the file, see what would change, then save."""

import difflib
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render

from accounts.actors import signed_in_user
from accounts.routes import administrators_only, public
from audit import rooms
from trials import permissions
from trials.access import Access
from trials.actions.studies import amendment_faults, save_study
from trials.definition import StudyDefinition, json_schema, parse_study
from trials.definition.reader import MAX_BYTES, decode
from trials.downloads import download
from trials.forms import ReasonField, attempt, bind
from trials.models import Study
from trials.problems import BadInput
from trials.routes import page
from trials.tables import Column, Table, list_page

SMALLEST = """code: MY-TRIAL
title: The trial's full title
timezone: America/New_York
arms:
  PBO: {name: Placebo, control: true}
  ACT: {name: Study drug}
"""


def differences(old: str, new: str) -> list[tuple[str, str]]:
    """The changed lines with their neighbours, each as (added, removed, same or gap; text)."""
    kinds = {"+": "added", "-": "removed", " ": "same", "@": "gap"}
    lines = list(difflib.unified_diff(old.splitlines(), new.splitlines(), n=2, lineterm=""))[3:]
    return [(kinds[line[0]], "…" if line[0] == "@" else line[1:]) for line in lines]


class StudyFileForm(forms.Form):
    file = forms.FileField(label="Upload a study file", required=False, help_text="It replaces the text below.")
    source = forms.CharField(
        label="Or edit it here",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 22, "class": "font-monospace", "spellcheck": "false", "wrap": "off"}),
    )
    reason = ReasonField(label="Reason for the amendment", required=False)
    version = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, *, study: Study | None, **options: Any) -> None:
        super().__init__(**options)
        self.study = study
        if study is None:
            del self.fields["reason"]

    def clean(self) -> dict[str, Any]:
        data, name = self.cleaned_data, "study.yaml"
        try:
            if upload := data.get("file"):
                name, data["source"] = upload.name, decode(upload.read(MAX_BYTES + 1), upload.name)
            data["source"] = data.get("source", "").replace("\r\n", "\n")
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self.data["source"] = data["source"]
            definition = data["definition"] = parse_study(data["source"], name)
        except BadInput as bad:
            raise forms.ValidationError([str(problem) for problem in bad.problems]) from None
        if faults := self._faults(definition):
            raise forms.ValidationError(faults)
        return data

    def _faults(self, definition: StudyDefinition) -> list[str]:
        if self.study is None:
            taken = Study.objects.filter(code=definition.code).exists()
            return [f"code: '{definition.code}' is taken. Choose another."] if taken else []
        if definition.code != self.study.code:
            return [f"code: This study is {self.study.code}. An amendment cannot change that."]
        return amendment_faults(self.study, definition)


def _edit(request: HttpRequest, study: Study | None, start: str, **context: Any) -> HttpResponse:
    initial = {"source": start, "version": study.version if study else None}
    form = bind(StudyFileForm, request, study=study, initial=initial)

    def save(form: StudyFileForm) -> str:
        given = form.cleaned_data
        saved = save_study(
            source=given["source"], by=signed_in_user(request), reason=given.get("reason", ""), seen=given["version"]
        )
        messages.success(request, f"Version {saved.version} of the study file is in force.")
        return saved.url("trials:study_file" if study else "trials:people")

    # An upload is shown, with its differences, before it can be saved.
    if "save" in request.POST and "file" not in request.FILES and (response := attempt(request, form, save)):
        return response
    if hasattr(form, "cleaned_data") or form.is_valid():
        context["checked"] = form.cleaned_data.get("definition")
        context["differences"] = study and differences(start, form.cleaned_data.get("source", ""))
    return render(request, "trials/study_editor.html", {"form": form, **context})


@administrators_only
def new_study(request: HttpRequest) -> HttpResponse:
    examples = {name: text for offer in rooms.offered("frame", "example_studies") for name, text in offer().items()}
    start = examples.get(request.GET.get("example", ""), SMALLEST)
    return _edit(request, None, start, title="New study", examples=list(examples))


@page(permissions.AMEND)
def amend(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study
    return _edit(request, study, study.versions.get(number=study.version).source, title="Amend the study file")


@page(permissions.READ_STUDY_FILE)
def study_file(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study
    columns = [
        Column("Version", lambda row: f"Version {row.number}", link=lambda row: study.url("trials:version", row.pk)),
        Column("In force from", "at"),
        Column("By", "author"),
        Column("Reason", "reason"),
    ]
    return list_page(
        Table(request, "Study file", study.versions.defer("source").order_by("-number"), columns, ""),
        lead="The arms, endpoints, charter, reporting rules and analysis plan. Every amendment is kept.",
        buttons=[("Amend", study.url("trials:amend"))] if access.may(permissions.AMEND) else [],
    )


@page(permissions.READ_STUDY_FILE)
def version(request: HttpRequest, access: Access, study_version_id: int) -> HttpResponse:
    shown = get_object_or_404(access.study.versions, pk=study_version_id)
    if "download" in request.GET:
        return download(shown.source.encode(), f"{access.study.code}-version-{shown.number}.yaml")
    earlier = access.study.versions.filter(number=shown.number - 1).first()
    context = {
        "title": f"Study file, version {shown.number}",
        "lead": f"In force from {shown.at.astimezone(access.study.zone):%d %b %Y}. {shown.reason}",
        "buttons": [("Download", "?download")],
        "version": shown,
        "differences": earlier and differences(earlier.source, shown.source),
    }
    return render(request, "trials/study_version.html", context)


@public("It describes the format, and no study")
def schema(request: HttpRequest) -> JsonResponse:
    return JsonResponse(json_schema(), json_dumps_params={"indent": 1})
