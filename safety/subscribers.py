from audit.events import Event, subscriber
from trials.models import Study


@subscriber("study.amended")
def follow_amendment(event: Event) -> None:
    from safety.actions.clocks import follow_amendments

    follow_amendments(Study.objects.get(code=event.study))
