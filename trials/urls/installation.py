"""Pages that belong to no one study."""

from django.urls import path

from trials.views import home

urlpatterns = [
    path("", home.home, name="home"),
    path("notices/", home.notices, name="notices"),
    path("notices/<uuid:notice_id>/", home.notice, name="notice"),
]
