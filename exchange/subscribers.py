from audit.events import Event, subscriber
from exchange.actions.imports import CHECK_ASKED, IMPORT_ASKED
from exchange.exports.actions import ASKED as EXPORT_ASKED
from exchange.models import Export, Load


@subscriber(CHECK_ASKED, IMPORT_ASKED, slow=True, closed=True)
def run_load(event: Event) -> None:
    from exchange.importing.queued import carry_out  # Every command loads the subscribers, and few import anything.

    carry_out(Load.objects.select_related("study", "user").get(pk=event.subject_id))


@subscriber(EXPORT_ASKED, slow=True, closed=True)
def make_export(event: Event) -> None:
    from exchange.exports.making import make

    if export := Export.objects.filter(pk=event.subject_id, finished=None).first():
        make(export)
