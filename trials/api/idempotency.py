"""A POST with an `Idempotency-Key` happens once.

The change and its answer are written in one transaction, under the study's lock. So a crash leaves both or neither, and
a twin request waits and then finds the answer. An error is not kept, since it changed nothing.
"""

import hashlib
import re
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac
from rest_framework.response import Response

from audit import files, sealing
from audit.encoding import canonical
from audit.locking import lock_study
from trials.api.calls import Call
from trials.api.errors import Failure, Invalid
from trials.models import KeptAnswer
from trials.problems import Refused

HEADER = "Idempotency-Key"
REPLAYED = "Idempotent-Replayed"
KEY = r"[!-~]{1,255}"
FORMAT = 1
KEPT_DAYS = 7
# Nearly every answer is shorter, so a row's length does not tell which it is.
SEALED_LENGTH = 1 << 14


def _plain(value: Any) -> Any:
    if not isinstance(value, UploadedFile):
        return value
    content = files.digest(value)
    value.seek(0)
    return [value.name, *content]


def _fingerprint(call: Call) -> str:
    body = {name: [*map(_plain, values)] for name, values in call.body.items()} if call.textual else call.body
    return hashlib.sha256(canonical([call.request.path, body]).encode()).hexdigest()


def once(call: Call, key: str, answer: Callable[[], Response]) -> Response:
    if not re.fullmatch(KEY, key):
        raise Invalid({HEADER: ["Use 1 to 255 printable ASCII characters without spaces, such as a UUID."]})
    name = salted_hmac("idempotency", canonical([call.study.code, call.user.pk, key]), algorithm="sha256").hexdigest()
    context, asked, roles = f"answer:{name}", _fingerprint(call), canonical(call.access.roles)
    with transaction.atomic():
        lock_study(call.study.code)
        if row := KeptAnswer.objects.filter(pk=name).first():
            kept = sealing.unseal_json(row.sealed, context)
            if kept["asked"] != asked:
                raise Failure(422, "key_reused", "This idempotency key was used for another request. Nothing was done.")
            if kept["roles"] != roles:
                raise Refused("This request was carried out. Your roles have changed since, so its answer is withheld.")
            return Response(kept["answer"], kept["status"], headers={REPLAYED: "true"})
        response = answer()
        kept = {"format": FORMAT, "asked": asked, "roles": roles, "status": response.status_code}
        sealed = sealing.seal_json(kept | {"answer": response.data}, context, at_least=SEALED_LENGTH)
        KeptAnswer.objects.create(pk=name, kept_through=timezone.now().date() + timedelta(KEPT_DAYS), sealed=sealed)
        return response
