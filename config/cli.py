"""The `trialwarden` command."""

import atexit
import gc
import os
import sys

HELP: tuple[list[str], ...] = ([], ["help"], ["-h"], ["--help"])


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    # Our matrices are small, and a pool of BLAS threads does not survive the worker's fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # Spares a search for cycles on the way out.
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line, load_command_class

    arguments = sys.argv[1:]
    try:
        if arguments in HELP:
            print(_overview())
        elif arguments == ["--version"]:
            from importlib.metadata import version

            print(version("trialwarden"))
        elif arguments[0] == "design":
            # It needs no app, and setting them up would take longer than the design does.
            load_command_class("reporting", "design").run_from_argv(["trialwarden", *arguments])
        else:
            # A module's name cannot hold the hyphen of `case-report`.
            name_at = 1 if arguments[0] == "help" else 0
            if not arguments[name_at].startswith("-"):
                arguments[name_at] = arguments[name_at].replace("-", "_")
            execute_from_command_line(["trialwarden", *arguments])
    except ImproperlyConfigured as error:
        sys.exit(str(error))


def _overview() -> str:
    import django
    from django.conf import settings
    from django.core.management import get_commands, load_command_class

    django.setup()
    lines = ["Usage: trialwarden COMMAND [options]", ""]
    for name, app in sorted(get_commands().items()):
        if app in settings.OWN_APPS:
            lines.append(f"  {name.replace('_', '-'):<16}{load_command_class(app, name).help}")
    return "\n".join([*lines, "", "'trialwarden COMMAND --help' lists a command's options."])
