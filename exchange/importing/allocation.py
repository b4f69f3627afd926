from accounts.actors import SystemActor
from audit import journal
from blinding import vault
from blinding.models import Allocation
from exchange.importing.job import Job
from exchange.importing.report import Tally
from exchange.reading.bundle import Bundle
from trials.notices import notify
from trials.problems import Problem
from trials.roles import Role
from trials.selectors import holders


def store_allocation(bundle: Bundle, job: Job) -> None:
    if not bundle.allocation:
        return
    arms = {job.participant_ids[code]: arm for code, arm in bundle.allocation.items() if code in job.participant_ids}
    if job.unblinded:
        stored = vault.store_allocations(study=job.study, arms=arms, by=job.by, reason=job.reason)
        job.report.counts["allocation"] = Tally(stored.added, stored.changed, stored.unchanged)
        for code in stored.overruled:
            text = f"Participant {code} was randomized here, to another arm than this file says. That arm stays."
            job.report.notes.append(Problem(bundle.of("allocation")[0].file, text))
    else:
        _store_unseen(arms, bundle.of("allocation")[0].file, job)
    if (
        listing := next((batch for batch in bundle.of("allocation") if batch.complete), None)
    ) and not job.manner.partial:
        _tell_of_gaps(arms, listing.file, job)


def _tell_of_gaps(arms: dict[int, str], file: str, job: Job) -> None:
    """That somebody has an arm is no secret. A randomized participant without one is in no table by arm."""
    allocated = set(Allocation.objects.filter(participant__study=job.study).values_list("participant", flat=True))
    imported = job.study.participants.exclude(source_key="").order_by("code").values_list("pk", "code", "randomized")
    absent = [(pk in allocated, code) for pk, code, day in imported if pk not in arms and (day or pk in allocated)]
    for held, text in ((True, "Not in this file, but their arms stay"), (False, "Randomized, but without an arm")):
        if codes := [code for has_arm, code in absent if has_arm == held]:
            more = f" and {len(codes) - 10:,} more" if len(codes) > 10 else ""
            job.report.notes.append(Problem(file, f"{text}: {', '.join(codes[:10])}{more}."))
    job.report.counts["allocation"].missing = sum(held for held, _ in absent)


def _store_unseen(arms: dict[int, str], file: str, job: Job) -> None:
    """If the outcome hung on what the vault holds, a blinded person could learn any arm by guessing it in a file."""
    keeper = SystemActor(f"Import by {job.by.name}", unblinded=True)
    allocated = set(Allocation.objects.filter(participant__study=job.study).values_list("participant", flat=True))
    new = {pk: arm for pk, arm in arms.items() if pk not in allocated}
    vault.store_allocations(study=job.study, arms=new, by=keeper, reason=job.reason)
    job.report.counts["allocation"] = Tally(added=len(new), unchanged=len(arms) - len(new))
    if len(new) == len(arms):
        return
    text = "Arms that the vault already holds stay as they are. If any differs, the unblinded statistician is told."
    job.report.notes.append(Problem(file, text))
    held = vault.read_allocation(study=job.study, by=keeper, purpose="To compare with an import")
    if differing := sorted(code for code, pk in job.participant_ids.items() if pk in arms and held[pk] != arms[pk]):
        notify(
            job.study,
            holders(job.study, Role.UNBLINDED_STATISTICIAN),
            subject="An imported file disagrees with the vault. The closed audit trail names the participants.",
            link=job.study.get_absolute_url(),
            key=f"import-disagrees:{differing}",
            closed=True,
        )
        journal.record(job.study, "allocation.disputed", by=keeper, after={"participants": differing}, closed=True)
