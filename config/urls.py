from django.urls import include, path

from audit.rooms import modules
from config.health import healthz

urlpatterns = [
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
