"""Settings, URLs, the Celery app and the console command."""
