"""Pages that belong to no one study."""

from django.urls import path

from trials.views import home, journal, study_file, system, tokens

urlpatterns = [
    path("", home.home, name="home"),
    path("notices/", home.notices, name="notices"),
    path("notices/<uuid:notice_id>/", home.notice, name="notice"),
    path("account/tokens/", tokens.tokens, name="tokens"),
    path("account/tokens/new/", tokens.new_token, name="new_token"),
    path("account/tokens/<int:api_token_id>/revoke/", tokens.revoke, name="revoke_token"),
    path("api/", tokens.reference, name="api_reference"),
    path("study-file.schema.json", study_file.schema, name="study_schema"),
    path("installation/new-study/", study_file.new_study, name="new_study"),
    path("installation/health/", system.system, name="system"),
    path("installation/accounts/", system.accounts, name="accounts"),
    path("installation/accounts/<int:user_id>/", system.account, name="account"),
    path("installation/journal/", journal.installation_journal, name="installation_journal"),
]
