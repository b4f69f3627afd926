"""One JSON object a line, holding no health data and no arm."""

import json
import logging
import traceback
from datetime import UTC, datetime
from http.client import responses
from pathlib import Path
from typing import Any

from django.conf import settings


class JsonLines(logging.Formatter):
    """Leaves out whatever could quote a record: an error's message, an address, and the arguments of others' lines.

    With `detail` it keeps them, which suits only made-up data.
    """

    def __init__(self, detail: bool = False) -> None:
        super().__init__()
        self.detail = detail

    def format(self, record: logging.LogRecord) -> str:
        trusted = self.detail or record.name.partition(".")[0] in settings.OWN_APPS
        template = record.msg if isinstance(record.msg, str) else type(record.msg).__name__
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage() if trusted else template,
        }
        if match := getattr(getattr(record, "request", None), "resolver_match", None):
            line["route"] = match.route
        if status := getattr(record, "status_code", None):
            line["status"] = status
            if not trusted:  # Django's own template for these is bare placeholders.
                line["message"] = responses.get(status, template)
        if record.exc_info and (error := record.exc_info[1]):
            line["error"] = repr(error) if self.detail else type(error).__name__
            line["stack"] = [
                f"{'/'.join(Path(frame.filename).parts[-3:])}:{frame.lineno} {frame.name}"
                for frame in traceback.extract_tb(error.__traceback__)
            ]
        return json.dumps(line)
