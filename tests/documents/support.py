from audit import files
from audit.delivery import deliver_pending
from demo.records import hospital_record
from documents import actions, copies
from trials.roles import Role


def uploaded(trial, content=None, *, settle=deliver_pending, name="Testpatient summary.pdf", **options):
    options = {"participant": trial.study.participants.first() or trial.participant(), "kind": "summary"} | options
    content = content or hospital_record("dvt", drug="examplamab")
    document = actions.upload(name=name, content=content, by=trial.user(Role.COORDINATOR), **options)
    settle()
    document.refresh_from_db()
    return document


def released(trial, document=None, *, settle=deliver_pending):
    document = document or uploaded(trial, settle=settle)
    document.refresh_from_db()
    actions.release(document=document, revision=document.revision, signer=trial.signer(Role.COORDINATOR))
    settle()
    document.refresh_from_db()
    return document


def released_file(document):
    return files.read(copies.file(document))
