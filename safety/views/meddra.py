from django import forms
from django.http import HttpRequest, HttpResponse, JsonResponse

from accounts.actors import signed_in_user
from accounts.routes import administrators_only, signed_in
from safety.actions.meddra import load_meddra
from safety.meddra import selectors, widgets
from safety.meddra.distribution import read_distribution
from safety.models import MeddraRelease
from trials.forms import bind, form_page
from trials.tables import Column, Table

COLUMNS = [
    Column("Version", "version"),
    Column("Language", "language"),
    Column("Lowest-level terms", "terms", html=lambda release: f"{release.terms:,}", number=True),
    Column("Loaded", "loaded"),
    Column("By", "author"),
]


class ReleaseForm(forms.Form):
    file = forms.FileField(label="Zip of the MedAscii folder", help_text="It must not have a password.")
    version = forms.CharField(
        required=False,
        max_length=16,
        help_text="Only for an old release that lacks meddra_release.asc.",
        widget=forms.TextInput({"class": "short"}),
    )
    licensed = forms.BooleanField(label="Our MedDRA subscription covers everyone who uses this installation")


@administrators_only
def releases(request: HttpRequest) -> HttpResponse:
    def load(form: ReleaseForm) -> str:
        file = form.cleaned_data["file"]
        distribution = read_distribution(file, file.name, version=form.cleaned_data["version"])
        load_meddra(distribution=distribution, by=signed_in_user(request))
        return request.path

    empty = "None yet. Until a release is loaded, terms stay as reported and E2B reports cannot be completed."
    table = Table(request, "Releases loaded", MeddraRelease.objects.order_by("-pk"), COLUMNS, empty)
    in_use = selectors.release()
    return table.download() or form_page(
        request,
        bind(ReleaseForm, request),
        load,
        title=f"MedDRA {in_use.version} is in use" if in_use else "MedDRA is not loaded",
        lead="MedDRA is licensed, so you supply your own copy. A new release serves every study, and recodes no case.",
        submit="Load the release",
        done="The release is loaded.",
        template="safety/meddra.html",
        table=table,
    )


@signed_in
def search(request: HttpRequest) -> HttpResponse:
    found = selectors.search(request.GET.get("q", ""), selectors.SHOWN + 1)
    if len(found) > selectors.SHOWN:
        message = f"The first {selectors.SHOWN} terms are shown. Type more to narrow them."
    elif found:
        message = f"{len(found)} term{'s' * (len(found) > 1)} found."
    else:
        message = "No current term has all of these words." if selectors.loaded() else "MedDRA is not loaded."
    terms = [{"term": each.term, "text": widgets.as_text(each), "path": widgets.path(each)} for each in found]
    return JsonResponse({"terms": terms[: selectors.SHOWN], "message": message})
