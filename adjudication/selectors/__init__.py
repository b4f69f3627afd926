"""Reading. A selector that takes an `Access` gives only what that person may see."""

from adjudication.models import Case, Review
from trials.models import Study


def codes_in_use(study: Study) -> dict[str, set[str]]:
    cases = Case.objects.filter(study=study).values_list("reported_type", "working_type", "adjudicated_type")
    reviews = Review.objects.filter(study=study).order_by().values_list("type", "further_type")
    return {"event_types": {code for row in (*cases.distinct(), *reviews.distinct()) for code in row}}
