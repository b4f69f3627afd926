from typing import Any

from django.db.models import Q, QuerySet

from adjudication.models import Case
from exchange import permissions
from exchange.importing.records import MODELS
from exchange.models import Load
from safety.models import SafetyCase
from trials.access import Access
from trials.models import Participant, Study

FLAGGED_MODELS: dict[str, Any] = {"participants": Participant, "events": Case, "saes": SafetyCase, **MODELS}


def loads(access: Access) -> QuerySet[Load]:
    """One's own, the pulls, and others' once they have changed something that a blinded person can see."""
    visible = Q(user=access.user) | Q(source=Load.Source.REDCAP) | ~Q(counts={})
    return access.study.loads.filter(visible).select_related("user", "study")


def may_read_report(access: Access, load: Load) -> bool:
    """A report quotes cells, and an unblinded uploader's may quote arms."""
    if load.source == Load.Source.REDCAP:
        return access.may(permissions.VIEW_IMPORTS)
    return load.user == access.user and access.may(permissions.IMPORT)


def missing(study: Study, kind: str) -> QuerySet[Any]:
    if kind == "participants":
        return study.participants.filter(missing_from_source=True).order_by("code")
    rows = FLAGGED_MODELS[kind].objects.filter(participant__study=study, missing_from_source=True)
    return rows.select_related("participant").order_by("pk")
