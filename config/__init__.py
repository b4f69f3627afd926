"""Settings, URLs, the Celery app and the console command."""

import gc

# Every process starts here. Looking for cycles among freshly imported modules was a fifth of a command's time.
gc.set_threshold(100_000)
