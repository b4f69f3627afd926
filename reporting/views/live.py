from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from reporting import permissions
from reporting.models import LiveOutcomes
from reporting.selectors import packets as selectors
from reporting.views.counts import count_page
from trials.access import Access
from trials.problems import Refused
from trials.routes import page


def _stamp(access: Access) -> str:
    as_of = LiveOutcomes.objects.filter(study=access.study).values_list("as_of", flat=True).first()
    return f"{as_of:%Y%m%d%H%M%S%f}" if as_of else "none"


@page(permissions.READ_CLOSED)
def live(request: HttpRequest, access: Access) -> HttpResponse:
    stamp = _stamp(access)
    if "since" in request.GET:  # The page asks whether it is still current.
        return HttpResponse(status=204, headers={"HX-Refresh": "true"} if request.GET["since"] != stamp else {})
    context = {"title": "Live outcomes", "stamp": stamp, "behind": selectors.live_is_behind(access.study)}
    if found := selectors.live_part(access, "view"):
        sections = {one["key"]: one for one in found[1]["sections"]}
        section = sections.get(request.GET.get("basis", next(iter(sections))))
        if section is None:
            raise Http404
        context |= {"as_of": found[0].as_of, "sections": sections.values(), "section": section}
        context["counts"] = f"counts/{stamp}/"
    return render(request, "reporting/live.html", context)


@page(permissions.READ_CLOSED)
def counts(request: HttpRequest, access: Access, stamp: str) -> HttpResponse:
    found = selectors.live_part(access, "counted")
    if found and stamp != f"{found[0].as_of:%Y%m%d%H%M%S%f}":
        raise Refused("The live tables have changed since you opened them. Go back, reload, and open the count again.")
    return count_page(request, access, found and found[1], "Live outcomes")
