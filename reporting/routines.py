from django.utils import timezone

from reporting.actions import alerts
from reporting.actions.packets import request_due_packets
from reporting.models import LiveOutcomes
from reporting.selectors.monitoring import last_check
from trials.models import Study
from trials.schedule import study_routine


@study_routine(seconds=20)
def make_scheduled_packets(study: Study) -> None:
    request_due_packets(study)


@study_routine(seconds=300)
def move_live_cutoff(study: Study) -> None:
    """The live tables run to today, so they change at midnight with no event at all."""
    as_of = LiveOutcomes.objects.filter(study=study).values_list("as_of", flat=True).first()
    if as_of and timezone.localdate(as_of, study.zone) < study.today():
        from reporting.actions import making

        making.refresh_live_outcomes(study)


@study_routine(seconds=300)
def check_monitoring_rules_daily(study: Study) -> None:
    """A window can end, and so meet a rule, with no event at all."""
    checked_at = last_check(study)
    if not checked_at or timezone.localdate(checked_at, study.zone) < study.today():
        alerts.check_rules(study)
