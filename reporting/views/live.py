from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from reporting import permissions
from reporting.models import LiveOutcomes
from reporting.selectors import packets as selectors
from reporting.views.counts import count_page
from trials.access import Access
from trials.problems import Refused
from trials.routes import page

# The page opens on these two, since a board sets one against the other.
TOGETHER = ("adjudicated", "best_available")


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
        sections, basis = found[1]["sections"], request.GET.get("basis")
        shown = [one for one in sections if one["key"] in ([basis] if basis else TOGETHER)]
        if not shown:
            raise Http404
        others = [one for one in sections if one["key"] not in TOGETHER]
        context |= {"as_of": found[0].as_of, "sections": shown, "others": others, "counts": f"counts/{stamp}/"}
    return render(request, "reporting/live.html", context)


@page(permissions.READ_CLOSED)
def counts(request: HttpRequest, access: Access, stamp: str) -> HttpResponse:
    found = selectors.live_part(access, "counted")
    if found and stamp != f"{found[0].as_of:%Y%m%d%H%M%S%f}":
        raise Refused("The live tables have changed since you opened them. Go back, reload, and open the count again.")
    return count_page(request, access, found and found[1], "Live outcomes")
