from django.urls import path

from reporting.views import live, lock, meetings, monitoring, packets

app_name = "reporting"
urlpatterns = [
    path("outcomes/", live.live, name="live"),
    path("outcomes/counts/<str:stamp>/", live.counts, name="live_counts"),
    path("packets/", packets.packets, name="packets"),
    path("packets/ask/", packets.ask, name="ask"),
    path("packets/<int:packet_id>/", packets.packet, name="packet"),
    path("packets/<int:packet_id>/set-aside/", packets.set_aside, name="set_aside"),
    path("packets/<int:packet_id>/open/", packets.read_open, name="read_open"),
    path("packets/<int:packet_id>/closed/", packets.read_closed, name="read_closed"),
    path("packets/<int:packet_id>/counts/", packets.counts, name="counts"),
    path("packets/<int:packet_id>/files/<str:file_name>", packets.download, name="download"),
    path("monitoring/", monitoring.monitoring, name="monitoring"),
    path("monitoring/looks/<int:packet_id>/", monitoring.record_look, name="record_look"),
    path("monitoring/conditional-power/", monitoring.conditional_power, name="conditional_power"),
    path("monitoring/respond/", monitoring.note_alert, name="note_alert"),
    path("board-meetings/", meetings.meetings, name="meetings"),
    path("board-meetings/plan/", meetings.plan, name="plan_meeting"),
    path("board-meetings/<int:board_meeting_id>/", meetings.meeting, name="meeting"),
    path("board-meetings/<int:board_meeting_id>/change/", meetings.change, name="change_meeting"),
    path("board-meetings/<int:board_meeting_id>/minutes/", meetings.minutes, name="minutes"),
    path("readiness/", lock.readiness, name="readiness"),
    path("lock/", lock.lock, name="lock"),
]
