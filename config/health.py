from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse

from accounts.routes import public
from audit import pulse


def _database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return False
    return True


@public("Monitors have no account, and the answer holds nothing about a study")
def healthz(request: HttpRequest) -> JsonResponse:
    """200 only while reminders can go out: that takes the database, a scheduler and a worker."""
    parts = {"database": _database_answers(), **{part: pulse.alive(part) for part in pulse.PARTS}}
    return JsonResponse(parts, status=200 if all(parts.values()) else 503)
