from adjudication.actions import assignment, reminders
from trials.access import is_locked
from trials.models import Study
from trials.schedule import study_routine


@study_routine(seconds=300)
def tend_panels(study: Study) -> None:
    if not is_locked(study):
        assignment.start_rereads(study=study)
        assignment.keep_panels(study=study)


@study_routine(seconds=3600)
def send_reminders(study: Study) -> None:
    if not is_locked(study):
        reminders.remind_reviewers(study=study)
        reminders.remind_pharmacists(study=study)
        reminders.remind_coordinators(study=study)
