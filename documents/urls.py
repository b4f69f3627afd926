from django.urls import path

from documents.views import documents, redaction

app_name = "documents"
urlpatterns = [
    path("documents/", documents.documents, name="documents"),
    path("documents/<int:document_id>/", documents.document, name="document"),
    path("documents/<int:document_id>/copy/", documents.copy, name="copy"),
    path("documents/<int:document_id>/reopen/", documents.reopen, name="reopen"),
    path("documents/<int:document_id>/withdraw/", documents.withdraw, name="withdraw"),
    path("documents/<int:document_id>/original/", redaction.original, name="original"),
    path("documents/<int:document_id>/boxes/", redaction.boxes, name="boxes"),
]
