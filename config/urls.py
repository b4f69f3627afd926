from django.urls import URLResolver, include, path
from django.urls.resolvers import RoutePattern

from audit.rooms import modules
from config.health import healthz


class ImportedOnUse(URLResolver):
    """A namespace that is imported only when one of its own addresses is wanted, and not for every link to a page."""

    def _populate(self) -> None:
        pass


urlpatterns = [
    ImportedOnUse(RoutePattern("api/v1/"), "config.api_urls", app_name="api", namespace="api"),
    path("healthz", healthz, name="healthz"),
    path("account/", include("accounts.urls")),
    path("", include("trials.urls.installation")),
    *(
        path("studies/<str:study>/", include(urls))
        for urls in modules("urls")
        if urls.__name__ not in ("config.urls", "accounts.urls")
    ),
    *(path("", include(urls)) for urls in modules("public_urls")),
]

handler400 = "trials.views.errors.bad_request"
handler403 = "trials.views.errors.forbidden"
handler404 = "trials.views.errors.not_found"
handler500 = "trials.views.errors.server_error"
