from audit.schedule import routine
from blinding.selectors import uses_packs
from trials.models import Study


@routine(seconds=3600)
def watch_stock() -> None:
    """Packs also run out by nearing their expiry, which no event announces."""
    from blinding.actions.supplies import warn_of_low_stock

    for study in Study.objects.filter(locked_at=None, shipments__isnull=False).distinct():
        if uses_packs(study):
            warn_of_low_stock(study)
