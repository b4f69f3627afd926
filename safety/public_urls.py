from django.urls import path

from safety.views import deadlines, meddra

urlpatterns = [
    path("calendar/<str:token>/deadlines.ics", deadlines.calendar, name="safety_calendar"),
    path("meddra/", meddra.releases, name="meddra"),
    path("meddra/search/", meddra.search, name="meddra_search"),
]
