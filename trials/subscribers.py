from audit.events import Event, subscriber
from trials import notices
from trials.models import Notice


@subscriber(notices.RAISED, slow=True, closed=True)
def mail_notice(event: Event) -> None:
    notices.mail(Notice.objects.select_related("study", "recipient").get(pk=event.subject_id))
