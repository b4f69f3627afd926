from django.urls import path

from safety.views import deadlines

urlpatterns = [path("calendar/<str:token>/deadlines.ics", deadlines.calendar, name="safety_calendar")]
