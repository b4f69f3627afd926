from django.urls import path

from trials.views import home, journal, participants, people, study_file

app_name = "trials"
urlpatterns = [
    path("", home.work, name="work"),
    path("participants/", participants.participants, name="participants"),
    path("participants/<int:participant_id>/", participants.participant, name="participant"),
    path("participants/add/", participants.add, name="add_participant"),
    path("participants/<int:participant_id>/correct/", participants.correct, name="correct_participant"),
    path("people/", people.people, name="people"),
    path("people/invite/", people.invite, name="invite"),
    path("people/<int:membership_id>/revoke/", people.revoke, name="revoke"),
    path("study-file/", study_file.study_file, name="study_file"),
    path("study-file/amend/", study_file.amend, name="amend"),
    path("study-file/<int:study_version_id>/", study_file.version, name="version"),
    path("journal/", journal.open_journal, name="journal"),
    path("journal/accounts/", journal.account_journal, name="account_journal"),
    path("journal/<int:sequence>/", journal.entry, name="entry"),
    path("closed-journal/", journal.closed_journal, name="closed_journal"),
    path("closed-journal/<int:sequence>/", journal.closed_entry, name="closed_entry"),
]
