"""What `verify` checks of adjudication's records: what was signed, and what the journal says of each row."""

from collections import Counter
from collections.abc import Iterator

from adjudication import events, models
from audit.events import Event
from audit.mirrors import Mirror, Values, Witness
from audit.signatures import Signed

IMPORTED = "adjudication.case_imported"


def signed() -> Iterator[Signed]:
    for review in models.Review.objects.exclude(signature=None).select_related("signature").iterator():
        yield Signed(review, review.signature, review.signed_content())
    for verdict in models.Verdict.objects.exclude(signature=None).select_related("case", "signature").iterator():
        yield Signed(verdict, verdict.signature, verdict.signed_content())


def witnesses() -> list[Witness]:
    cases = Cases()
    return [
        cases,
        Verdicts(cases),
        Reviews(),
        Mirror(models.Reading, "adjudication.reading_started", untold=["vacant"]),
        Mirror(models.Report, "adjudication.report_filed"),
        Mirror(models.Exhibit, "adjudication.document_attached"),
        Mirror(models.Query, "adjudication.query_raised"),
        Mirror(models.Conflict, "adjudication.conflict_declared"),
        Mirror(models.Contact, events.CONTACT_RECORDED),
        Mirror(models.Escalation, "adjudication.escalation_opened"),
        Mirror(models.RecordsRequest, "adjudication.records_requested", "adjudication.records_needed"),
    ]


class Cases(Mirror):
    def __init__(self) -> None:
        super().__init__(models.Case, "adjudication.case_opened", IMPORTED, untold=["source_key"])

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        super().follow(key, event)
        if event.name == IMPORTED:
            source = {name: value for name, value in event.after.items() if name != "code"}
            stage = "decided" if source["verdict"] else "records"
            self.note(key, {"source": source, "working_type": source["reported_type"], "stage": stage})


class Verdicts(Mirror):
    """A verdict has no entry of its own. It is what its case held when it was decided, so it hears after `cases`."""

    def __init__(self, cases: Cases) -> None:
        # A meeting's minutes are under its signature.
        untold = ["reading_id", "meeting_id", "present", "rationale", "signature_id", "on_narratives"]
        super().__init__(models.Verdict, untold=untold, key=("case_id",))
        self.cases, self.prefix = cases, cases.prefix
        self.count: Counter[tuple[str, ...]] = Counter()

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        decides = event.name in (events.VERDICT_SIGNED, "adjudication.verdict_imported")
        if key in self.cases.told and (decides or (event.name == IMPORTED and event.after["verdict"])):
            case = self.cases.usual | self.cases.told[key]
            self.count[key] += 1
            self.told[*key, str(self.count[key])] = {
                "verdict": case["verdict"],
                "type": case["adjudicated_type"],
                "onset": case["adjudicated_onset"] or case["reported_onset"],
                "grade": case["grade"] if event.name == events.VERDICT_SIGNED else "",
                "route": event.after.get("route", models.Route.IMPORTED),
            }

    def rows(self) -> Iterator[tuple[tuple[str, ...], Values]]:
        count: Counter[tuple[str, ...]] = Counter()
        for key, row in super().rows():
            count[key] += 1
            yield (*key, str(count[key])), row

    def title(self, key: tuple[str, ...]) -> str:
        return f"Verdict {key[1]} on {self.prefix}{key[0]}"


class Reviews(Mirror):
    def __init__(self) -> None:
        untold = ["draft", "draft_tab", "draft_version", "signed", "signature_id"]
        super().__init__(models.Review, "adjudication.review_assigned", untold=untold)

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        super().follow(key, event)
        if event.name == "adjudication.review_signed":
            self.note(key, event.after | {"state": models.Review.State.SIGNED})
