from django.contrib.sessions.backends.db import SessionStore
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from audit.delivery import undelivered
from audit.models import Routine
from audit.schedule import routine
from trials.models import KeptAnswer, Study
from trials.notices import notify
from trials.roles import Role
from trials.selectors import administrators, holders

# Fewer failures than this are usually a server restarting.
KEEPS_FAILING = 3


@routine(seconds=30)
def report_failing_work() -> None:
    failing = {
        *undelivered().filter(failures__gte=KEEPS_FAILING, entry__closed=False).values_list("subscriber", flat=True),
        *Routine.objects.filter(failures__gte=KEEPS_FAILING).values_list("name", flat=True),
    }
    for name in sorted(failing):
        subject = f"Background work keeps failing: {name}"
        notify(None, administrators(), subject=subject, link=reverse("system"), key=f"{name} {timezone.localdate()}")
    # That there is closed work could tell an arm, so its failures go to the study's unblinded people.
    closed = undelivered().filter(failures__gte=KEEPS_FAILING, entry__closed=True)
    for code, name in sorted(set(closed.values_list("entry__study", "subscriber"))):
        study = Study.objects.get(code=code)
        people = holders(study, Role.UNBLINDED_STATISTICIAN, Role.UNBLINDED_SAFETY_OFFICER)
        subject, key = f"Closed background work keeps failing: {name}. Tell the operator", f"{name} {study.today()}"
        notify(study, people, subject=subject, link=study.get_absolute_url(), key=key, closed=True)


@routine(seconds=3600)
def forget_ended_sessions() -> None:
    SessionStore.clear_expired()


@routine(seconds=3600)
def forget_kept_answers() -> None:
    KeptAnswer.objects.filter(kept_through__lt=timezone.now().date()).delete()


@routine(seconds=3600)
def measure_tables() -> None:
    """Without sizes to go by, SQLite reads a whole study to show one site. PostgreSQL measures by itself."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
