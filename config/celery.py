"""The Celery app. Its messages are only nudges: what is owed, and when, is in the database."""

import importlib
import os
from typing import Any

from celery import Celery, beat, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

from django.conf import settings

from audit import pulse

TICK_SECONDS = 2


class Scheduler(beat.Scheduler):
    """Keeps no file, so a kill corrupts nothing, and shows that it is alive."""

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        pulse.beat(pulse.SCHEDULER)
        super().apply_entry(entry, producer)


app = Celery("trialwarden", include=["audit.tasks", "exchange.tasks"])
app.conf.update(
    beat_schedule={"tick": {"task": "audit.tick", "schedule": TICK_SECONDS, "options": {"expires": 5 * TICK_SECONDS}}},
    beat_scheduler="config.celery:Scheduler",
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    task_ignore_result=True,
    task_publish_retry=False,
    worker_enable_remote_control=False,
)
if settings.REDIS_URL:
    app.conf.broker_url = settings.REDIS_URL
    app.conf.broker_transport_options = {
        "global_keyprefix": f"{settings.NAMESPACE}:",
        "socket_connect_timeout": 2,
        "socket_timeout": 5,
        "max_retries": 0,
    }
else:
    folder = str(settings.HOME / "broker")
    app.conf.broker_url = "filesystem://localhost//"
    app.conf.broker_transport = "config.broker:Transport"
    app.conf.broker_transport_options = {
        "data_folder_in": folder,
        "data_folder_out": folder,
        "control_folder": folder,
        "polling_interval": 0.1,
    }
    # With a prefetch limit, this transport pauses for two seconds each time that the limit is reached.
    app.conf.worker_prefetch_multiplier = 0


@signals.setup_logging.connect
def keep_our_logging(**kwargs: Any) -> None:
    """Celery leaves logging alone if anything listens for this."""


@signals.worker_init.connect
def warm_up(**kwargs: Any) -> None:
    """Import once, before the pool forks, what would otherwise delay the first table in each process."""
    for module in ("scipy.special", "reporting.actions.making", "reporting.live", "reporting.packet.web"):
        importlib.import_module(module)
