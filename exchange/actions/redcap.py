import re
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from accounts.actors import SCHEDULER, Actor, person
from audit import journal, sealing
from exchange import permissions
from exchange.actions.imports import IMPORT_ASKED, record
from exchange.importing.pull import token_context
from exchange.models import Load, RedcapToken
from trials.access import authorize, is_locked
from trials.models import Study
from trials.problems import Refused

RETRY = timedelta(hours=1)


def _require_address(study: Study) -> None:
    if not (study.definition.redcap and study.definition.redcap.url):
        raise Refused("The study file gives no REDCap address under 'redcap: url'.")


@transaction.atomic
def give_token(*, study: Study, token: str, by: Actor) -> None:
    authorize(by, permissions.CONNECT_REDCAP, study)
    _require_address(study)
    if not re.fullmatch("[0-9A-Fa-f]{32}", token):
        raise Refused("A project's API token is 32 characters, from 0 to 9 and A to F.")
    RedcapToken.objects.update_or_create(
        study=study, defaults={"sealed": sealing.seal(token.encode(), token_context(study))}
    )
    journal.record(study, "redcap.token_given", by=by, subject=study)


@transaction.atomic
def ask_for_pull(*, study: Study, by: Actor, historical: bool = False) -> Load:
    """If a pull is already under way, that one."""
    authorize(by, permissions.IMPORT, study)
    _require_address(study)
    load, created = Load.objects.get_or_create(
        study=study,
        source=Load.Source.REDCAP,
        state=Load.State.IMPORTING,
        defaults={"user": person(by), "options": {"historical": historical}},
    )
    if created:
        record(load, IMPORT_ASKED, by, source=load.source, historical=historical)
    return load


@transaction.atomic
def pull_if_due(*, study: Study) -> None:
    settings = study.definition.redcap
    if not (settings and settings.url):
        return
    journal.lock_study(study.code)
    last = study.loads.filter(source=Load.Source.REDCAP).first()
    wait = RETRY if last and last.state == Load.State.REFUSED else timedelta(hours=settings.every_hours)
    if not is_locked(study) and (last is None or last.started + wait <= timezone.now()):
        ask_for_pull(study=study, by=SCHEDULER)
