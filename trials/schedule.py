from collections.abc import Callable
from functools import wraps

from audit.schedule import routine
from trials.models import Study

StudyWork = Callable[[Study], None]


def study_routine(*, seconds: float) -> Callable[[StudyWork], StudyWork]:
    """A routine that is called with each study in turn. One study's failure holds up no other."""

    def register(work: StudyWork) -> StudyWork:
        @routine(seconds=seconds)
        @wraps(work)
        def for_each_study() -> None:
            errors = []
            for study in Study.objects.all():
                try:
                    work(study)
                except Exception as error:
                    errors.append(error)
            if errors:
                raise errors[0]

        return work

    return register
