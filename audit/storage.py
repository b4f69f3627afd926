import os
from pathlib import Path
from typing import Any

from django.core.files.storage import FileSystemStorage

from audit.keyfiles import sync_folder


class DurableStorage(FileSystemStorage):
    """A file is on disk before the row that names it can commit."""

    def _save(self, name: str, content: Any) -> str:
        name = super()._save(name, content)  # type: ignore[misc]
        path = Path(self.path(name))
        with path.open("rb") as file:
            os.fsync(file.fileno())
        sync_folder(path.parent)
        sync_folder(path.parent.parent)
        return name
