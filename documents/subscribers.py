from audit.events import Event, subscriber
from documents import copies
from documents.engine import terms
from documents.markup import Markup
from documents.models import Document
from documents.screening import revealing_terms
from trials.models import Study
from trials.notices import notify
from trials.roles import Role
from trials.selectors import holders


@subscriber("documents.uploaded", "documents.reopened", slow=True)
def read_original(event: Event) -> None:
    if document := Document.objects.filter(pk=event.subject_id, state=Document.State.PROCESSING).first():
        from documents import processing  # Loads pdfium and NumPy.

        processing.read(document)


@subscriber("documents.release_signed", slow=True)
def write_released_copy(event: Event) -> None:
    if document := Document.objects.filter(pk=event.subject_id, state=Document.State.RELEASING).first():
        from documents import processing

        processing.write_release(document)


@subscriber("study.amended", coalesce=True)
def look_for_new_terms(event: Event) -> None:
    """An amendment may name a term that copies released before it still show."""
    study = Study.objects.get(code=event.study)
    for document in Document.objects.filter(participant__study=study, state=Document.State.RELEASED):
        looked_for = Markup.of(document).terms
        for term in (term for term in revealing_terms(study.definition) if term not in looked_for):
            pages = copies.pages(document).filter(letters__contains=terms.letters(term))
            if any(terms.find(copies.transcript(page).text, [term]) for page in pages):
                notify(
                    study,
                    holders(study, Role.COORDINATOR),
                    subject="A released document shows a term that an amendment has named as unblinding",
                    link=document.get_absolute_url(),
                    key=f"document-term:{document.release_id}:{term}",
                )
