from audit.events import Event, subscriber
from exchange.actions.imports import CHECK_ASKED, IMPORT_ASKED
from exchange.importing.queued import carry_out
from exchange.models import Load


@subscriber(CHECK_ASKED, IMPORT_ASKED, slow=True, closed=True)
def run_load(event: Event) -> None:
    carry_out(Load.objects.select_related("study", "user").get(pk=event.subject_id))
