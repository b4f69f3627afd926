"""The study, its file, sites and people, and the caller's notices."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from trials import permissions as can
from trials.actions import people, studies
from trials.api.calls import Call
from trials.api.inputs import Structure
from trials.api.routing import Router
from trials.api.shapes import many, shape
from trials.forms import DayField, ReasonForm
from trials.models import Area, Membership, Notice, Site, Study, StudyVersion
from trials.views.people import InvitationForm
from trials.views.study_file import StudyFileForm, differences

api = Router(Area.STUDY)


def _names(block: str) -> tuple[Any, Any]:
    def read(study: Study, access: Any) -> dict[str, str]:
        return {code: one.name for code, one in getattr(study.definition, block).items()}

    return dict[str, str], read


STUDY = shape(
    "Study",
    Study,
    "code title version locked_at",
    timezone=(str, "definition.timezone"),
    simulated=(bool, "definition.simulated"),
    event_types=_names("event_types"),
    contacts=_names("contacts"),
    variables=_names("variables"),
)
CALLER = shape(
    "Caller",
    None,
    user_id=(int, "user.pk"),
    name=(str, "user.name"),
    roles=(list[str], lambda token, access: sorted(access.roles)),
    unblinded=(bool, lambda token, access: access.unblinded),
    scopes=dict[str, str],
    expires_at=datetime,
)
VERSION = shape("StudyFileVersion", StudyVersion, "id number author at reason")
STUDY_FILE = shape("StudyFile", StudyVersion, "source", extends=VERSION)
CHECKED = shape("StudyFileCheck", None, differences=many(shape("ChangedLine", None, kind=str, text=str)))
SITE = shape("Site", Site, "id code name country activated")
ROLE = shape(
    "HeldRole",
    Membership,
    "id user_id role granted_at revoked_at",
    name="user.name",
    username="user.username",
    sites=(list[str], lambda held, access: [site.code for site in held.sites.all()]),
)
NOTICE = shape("Notice", Notice, "id subject link at read_at")


class SiteForm(forms.Form):
    code = forms.CharField(max_length=64)
    name = forms.CharField(max_length=200, required=False)
    country = forms.CharField(max_length=64, required=False)
    activated = DayField(future=True, required=False)


@api.get("", can.ENTER, gives=STUDY)
def study(call: Call) -> Study:
    """The study, with the codes that other requests use."""
    return call.study


@api.get("me", can.ENTER, gives=CALLER)
def me(call: Call) -> Any:
    """Whose token this is, and what it may do."""
    return call.request.auth


@api.get("study-file", can.READ_STUDY_FILE, gives=STUDY_FILE)
def study_file(call: Call) -> StudyVersion:
    """The study file in force."""
    return call.study.versions.get(number=call.study.version)


_AMENDING = {
    "source": forms.CharField(label="The whole study file, as YAML", required=False),
    "file": forms.FileField(label="Or the same as a file", required=False),
    "version": forms.IntegerField(label="The number of the version that you started from", required=False),
}


@api.post("study-file", can.AMEND, takes=StudyFileForm, also=_AMENDING, gives=STUDY_FILE)
def amend_study(call: Call) -> StudyVersion:
    """Amend the study file."""
    given = call.given(study=call.study)
    saved = studies.save_study(source=given["source"], reason=given["reason"], seen=given["version"], by=call.user)
    return saved.versions.get(number=saved.version)


@api.post("study-file/check", can.AMEND, takes=StudyFileForm, also=_AMENDING, gives=CHECKED)
def check_study_file(call: Call) -> dict[str, Any]:
    """See an amendment's errors, or its differences. Nothing is saved."""
    changed = differences(study_file(call).source, call.given(study=call.study)["source"])
    return {"differences": [{"kind": kind, "text": text} for kind, text in changed]}


@api.get("study-file/versions", can.READ_STUDY_FILE, gives=many(VERSION))
def study_file_versions(call: Call) -> QuerySet[StudyVersion]:
    """Every version of the study file."""
    return call.study.versions.defer("source")


@api.get("study-file/versions/<int:study_version_id>", can.READ_STUDY_FILE, gives=STUDY_FILE)
def study_file_version(call: Call, study_version_id: int) -> StudyVersion:
    """One version of the study file."""
    return get_object_or_404(call.study.versions, pk=study_version_id)


@api.get("sites", can.ENTER, gives=many(SITE), filters={"code": "code", "country": "country"})
def sites(call: Call) -> QuerySet[Site]:
    """The sites. Site staff see their own."""
    own = call.access.sites(can.ENTER)
    return call.study.sites.all() if own is None else call.study.sites.filter(pk__in=own)


@api.post("sites", can.AMEND, takes=SiteForm, gives=SITE)
def save_site(call: Call) -> Site:
    """Add a site, or change the one that has this code."""
    given = {name: value for name, value in call.given().items() if name in call.body}
    return studies.save_site(study=call.study, by=call.user, **given)


@api.get(
    "roles",
    can.VIEW_PEOPLE,
    gives=many(ROLE),
    filters={"role": "role", "user_id": "user", "held": "revoked_at__isnull"},
)
def roles(call: Call) -> QuerySet[Membership]:
    """Who holds, or held, which role."""
    return call.study.memberships.select_related("user").prefetch_related("sites").order_by("pk")


_SITES = Structure(list[str], help_text="Codes. Site staff see only these sites; a reviewer gets no case from them.")


@api.post("roles", can.MANAGE_PEOPLE, takes=InvitationForm, also={"sites": _SITES}, gives=ROLE, creates=True)
def grant_role(call: Call) -> Membership:
    """Give a role, or change its sites.

    Somebody without an account is mailed a link to choose a password.
    """
    codes = ",".join(call.take("sites", _SITES) or [])
    given = call.check(call.form(study=call.study), call.body | {"sites": codes})
    return people.invite(study=call.study, by=call.user, **given)


@api.post("roles/<int:membership_id>/revoke", can.MANAGE_PEOPLE, takes=ReasonForm, gives=ROLE)
def revoke_role(call: Call, membership_id: int) -> Membership:
    """Revoke a role."""
    held = get_object_or_404(call.study.memberships, pk=membership_id)
    people.revoke_role(membership=held, by=call.user, **call.given())
    return held


@api.get("notices", can.ENTER, gives=many(NOTICE), filters={"unread": "read_at__isnull", "since": "at__gte"})
def notices(call: Call) -> QuerySet[Notice]:
    """Your notices about this study, newest first."""
    return call.user.notices.filter(study=call.study).order_by("-at", "subject", "pk")


@api.post("notices/<uuid:notice_id>/read", can.ENTER, gives=NOTICE)
def read_notice(call: Call, notice_id: UUID) -> Notice:
    """Mark a notice as read."""
    notices(call).filter(pk=notice_id, read_at=None).update(read_at=timezone.now())
    return get_object_or_404(notices(call), pk=notice_id)
