from audit.schedule import routine
from exchange.actions.redcap import pull_if_due
from exchange.webhooks import sending
from trials.models import Study


@routine(seconds=60)
def pull_from_redcap() -> None:
    for study in Study.objects.all():
        pull_if_due(study=study)


@routine(seconds=3)
def start_webhooks() -> None:
    sending.start_due()
