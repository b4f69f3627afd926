"""The folder that holds an installation's state."""

import os
import sys
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

FOLDERS = ("anchors", "broker", "cache", "files", "keys", "mail")


def default_home() -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "Trialwarden"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "trialwarden"


def prepare_home() -> Path:
    home = Path(os.environ.get("TRIALWARDEN_HOME") or default_home()).expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        for name in FOLDERS:
            (home / name).mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"TRIALWARDEN_HOME: cannot use the folder {home}: {error.strerror}.") from None
    return home
