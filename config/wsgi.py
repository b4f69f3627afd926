import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
application = get_wsgi_application()
get_resolver().url_patterns  # noqa: B018 - Imports every view once, before the server forks.

# What is loaded stays. From here on many short searches for cycles serve pages better than a rare long one.
gc.freeze()
gc.set_threshold(20_000)
