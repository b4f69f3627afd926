"""Pages that belong to no one study."""

from django.urls import path

from trials.views import home, journal, study_file, system

urlpatterns = [
    path("", home.home, name="home"),
    path("notices/", home.notices, name="notices"),
    path("notices/<uuid:notice_id>/", home.notice, name="notice"),
    path("study-file.schema.json", study_file.schema, name="study_schema"),
    path("installation/new-study/", study_file.new_study, name="new_study"),
    path("installation/health/", system.system, name="system"),
    path("installation/accounts/", system.accounts, name="accounts"),
    path("installation/accounts/<int:user_id>/", system.account, name="account"),
    path("installation/journal/", journal.installation_journal, name="installation_journal"),
]
