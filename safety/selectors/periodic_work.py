"""The worklists for reconciliation and incoming reports."""

from collections.abc import Iterator
from datetime import timedelta

from safety import permissions
from safety.models import IncomingReport, ReconciliationLine
from safety.selectors import reconciliation
from trials.access import Access
from trials.navigation import ITEMS_SHOWN, WorkItem, Worklist


def worklists(access: Access) -> Iterator[Worklist]:
    study = access.study
    if access.may(permissions.RECONCILE) and (items := list(_reconciling(access))):
        yield Worklist("Reconciliation", items[:ITEMS_SHOWN], len(items), study.url("safety:reconciliations"), "", 10)
    waiting = IncomingReport.objects.filter(study=study, passed=None, struck_out="").select_related("study")
    if not access.may(permissions.REVIEW_INCOMING):
        waiting = waiting.exclude(conclusion="")
    if access.may(permissions.LOG_INCOMING) and (total := waiting.count()):
        oldest = waiting.order_by("received", "pk")[:ITEMS_SHOWN]
        items = [WorkItem(each.reference, each.get_absolute_url(), f"{each.status}: {each.subject}") for each in oldest]
        yield Worklist("Incoming safety reports", items, total, study.url("safety:incoming_reports"), "", 40)


def _reconciling(access: Access) -> Iterator[WorkItem]:
    study = access.study
    due = reconciliation.next_due(study)
    if current := reconciliation.under_way(study):
        url, found = current.get_absolute_url(), current.made.astimezone(study.zone).date()
        for line in reconciliation.open_lines(current).filter(result=ReconciliationLine.Result.PARTNER_LACKS):
            yield WorkItem(f"Send {line.case} to the partner", url, "Its list lacks this case", found)
        yield WorkItem("Finish the reconciliation", url, f"The list up to {current.as_of:%d %b %Y}", due)
    elif due and due - timedelta(days=reconciliation.DAYS_OF_WARNING) <= study.today():
        yield WorkItem("Compare the partner's list of cases", study.url("safety:reconcile"), "Every three months", due)
