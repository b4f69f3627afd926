from django.urls import path

from trials.views import home, participants

app_name = "trials"
urlpatterns = [
    path("", home.work, name="work"),
    path("participants/", participants.participants, name="participants"),
    path("participants/<int:participant_id>/", participants.participant, name="participant"),
]
