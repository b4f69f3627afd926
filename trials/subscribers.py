from django.urls import reverse

from accounts import events as account_events
from accounts.actions import mail_link
from accounts.actors import SYSTEM
from accounts.models import User
from audit import delivery
from audit.events import Event, subscriber
from trials import notices
from trials.actions.tokens import revoke_token
from trials.models import ApiToken, Notice
from trials.routines import measure_tables
from trials.selectors import administrators

ACCOUNT_TROUBLE = {
    account_events.LOCKED_OUT: "The account {} was locked after too many wrong passwords",
    account_events.CODES_GUESSED: "Somebody signed in as {} and keeps failing the second step",
    account_events.TWO_FACTOR_RESET: "Two-step sign-in was reset for the account {}",
}


@subscriber(notices.RAISED, slow=True, closed=True)
def mail_notice(event: Event) -> None:
    notices.mail(Notice.objects.select_related("study", "recipient").get(pk=event.subject_id))


@subscriber(account_events.LINK_WANTED, slow=True)
def mail_password_link(event: Event) -> None:
    mail_link(User.objects.get(pk=event.subject_id))


@subscriber(*ACCOUNT_TROUBLE)
def report_account_trouble(event: Event) -> None:
    user = User.objects.get(pk=event.subject_id)
    subject = ACCOUNT_TROUBLE[event.name].format(user.username)
    key = f"{event.name} {user.pk} {event.at:%Y-%m-%d %H}"
    notices.notify(None, administrators(), subject=subject, link=reverse("accounts"), key=key)
    notices.notify(None, [user], subject=subject, link=reverse("accounts:change_password"), key=key)


@subscriber("account.closed", account_events.TWO_FACTOR_RESET)
def end_api_tokens(event: Event) -> None:
    """So that reopening an account, or handing its second step to a new phone, brings no old token along."""
    for token in ApiToken.objects.filter(user=int(event.subject_id), made_at__lte=event.at, revoked_at=None):
        revoke_token(token=token, by=SYSTEM, reason=event.name)


@subscriber("study.unlocked")
def resume_held_work(event: Event) -> None:
    delivery.hasten(event.study)


@subscriber("import.finished", coalesce=True)
def measure_imported_tables(event: Event) -> None:
    measure_tables()
