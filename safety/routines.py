from safety.actions import clocks, liver, mailing, reconciliation, reminders
from trials.models import Study
from trials.schedule import study_routine


@study_routine(seconds=5)
def mail_reports(study: Study) -> None:
    mailing.mail_due_reports(study)


@study_routine(seconds=60)
def remind_of_deadlines(study: Study) -> None:
    clocks.follow_amendments(study)
    reminders.remind_of_deadlines(study)
    reminders.warn_of_an_empty_desk(study)


@study_routine(seconds=60)
def remind_the_desk(study: Study) -> None:
    reminders.remind_the_desk(study)


@study_routine(seconds=900)
def follow_cases_up(study: Study) -> None:
    reminders.ask_for_follow_ups(study)
    liver.screen_study(study)
    liver.remind_of_alerts(study)


@study_routine(seconds=900)
def remind_of_reconciliation(study: Study) -> None:
    reconciliation.settle_sent(study)
    reconciliation.remind(study)
