"""Celery's filesystem transport, made safe for a reader and a writer at once."""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps


class Channel(filesystem.Channel):
    def _put(self, queue: str, payload: Any, **kwargs: Any) -> None:  # type: ignore[override]
        # The stock channel writes in place, so a worker can pick up half a message.
        folder, name = Path(self.data_folder_out), f"{time.time_ns()}_{uuid.uuid4().hex}"
        draft = folder / f"{name}.draft"
        draft.write_text(dumps(payload))
        draft.rename(folder / f"{name}.{queue}.msg")

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        try:
            return super()._get(queue)
        except ValueError:
            # A power cut left the file empty. The sweeper resends whatever it stood for.
            raise Empty from None


class Transport(filesystem.Transport):
    Channel = Channel
