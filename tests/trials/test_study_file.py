import jsonschema
import pytest
import yaml
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from accounts.actors import OPERATOR
from audit import events
from audit.models import Entry
from tests.support.processes import ROOT
from trials.actions.studies import save_study
from trials.definition import json_schema, parse_study
from trials.problems import BadInput, Refused
from trials.roles import Role

SMALL = "code: 001\ntitle: A trial\ntimezone: Europe/Oslo\narms:\n  NO: {name: None}\n  01: {name: yes}\n"
BOMB = "a: &a [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{name}: &{name} [{', '.join(['*' + before] * 9)}]\n" for before, name in zip("abcdefgh", "bcdefghi", strict=True)
)


def problems(source):
    with pytest.raises(BadInput) as raised:
        parse_study(source)
    return [str(problem) for problem in raised.value.problems]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_codes_stay_text(encoding):
    study = parse_study(SMALL.replace("\n", "\r\n").encode(encoding))
    assert (study.code, list(study.arms), study.arms["01"].name) == ("001", ["NO", "01"], "yes")


def test_all_errors_come_at_once_with_their_place():
    source = SMALL.replace("Oslo", "Olso") + "endpoints:\n  E: {name: E, evnts: [dvt], days: soon}\n"
    zone, key, number = problems(source)
    assert (
        zone == "study.yaml, row 3, column 1: timezone: 'Europe/Olso' is not a time zone. Did you mean 'Europe/Oslo'?"
    )
    assert key == "study.yaml, row 8, column 16: endpoints.E.evnts: Unknown key 'evnts'. Did you mean 'events'?"
    assert number.startswith("study.yaml, row 8, column 30: endpoints.E.days: ")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (SMALL + "event_types: {dvt: {name: D}}\nendpoints: {E: {name: E, events: [dvtt]}}", "Did you mean 'dvt'?"),
        (SMALL + "title: Again", "'title' appears twice"),
        (SMALL + "holidays: Atlantis", "No holiday calendar"),
        (SMALL + "  ALL: {name: All}", "all arms together"),
        (SMALL.replace("001", "a/b"), "must start with a letter or digit"),
        (SMALL + "summary: [unclosed", "not valid YAML"),
        (SMALL + 'summary: "a\\0b"', "cannot hold"),
        (SMALL + "summary: !!python/object/apply:os.getcwd []", "valid string"),
        (SMALL + "sponsor:", "sponsor: The value is empty"),
        (SMALL + "enrolment:\n\ttarget: 3", "Indent with spaces"),
        ("", "must hold keys and values"),
        (b"title: \xe9", "not UTF-8"),
        (BOMB, "expands to more than"),
        ("a: &a [*a]", "refers to itself"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_bad_file_is_refused_with_its_cause(source, cause):
    assert any(cause in problem for problem in problems(source))


def test_an_amendment_is_a_journaled_version_and_a_comment_is_not(db):
    save_study(source=SMALL, by=OPERATOR)
    assert save_study(source="# A comment\n" + SMALL, by=OPERATOR).version == 1
    study = save_study(source=SMALL.replace("A trial", "The trial"), by=OPERATOR, reason="Renamed")
    event = events.read(Entry.objects.get(name="study.amended"))
    assert (event.before, event.after) == ({"title": "A trial"}, {"title": "The trial", "version": 2})
    assert study.versions.first().source == SMALL


def test_an_amendment_needs_a_reason_and_overwrites_no_other(trial):
    source, admin = yaml.safe_dump(trial.keys | {"title": "New"}, sort_keys=False), trial.user(Role.ADMINISTRATOR)
    with pytest.raises(Refused, match="needs a reason"):
        save_study(source=source, by=admin, seen=1)
    trial.amend(sponsor="Somebody")
    with pytest.raises(Refused, match="while you were editing"):
        save_study(source=source, by=admin, seen=1, reason="Renamed")


@pytest.mark.parametrize("path", sorted((ROOT / "demo" / "studies").glob("*.yaml")), ids=lambda path: path.stem)
def test_the_published_schema_fits_the_examples(db, path):
    schema = Client().get("/study-file.schema.json").json()
    assert schema == json_schema()
    study = parse_study(path.read_bytes()).model_dump(mode="json", exclude_unset=True)
    jsonschema.validate(study, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(study | {"titel": "x"}, schema)


def test_a_wrong_reference_is_told_with_errors_of_form_elsewhere():
    endpoints = "endpoints:\n  E: {name: E, events: [dvtt]}\n  F: {name: F, evnts: [dvt], days: soon}\n"
    found = problems(SMALL + "sponser: X\nevent_types: {dvt: {name: D}}\n" + endpoints)
    keys = ["sponser", "endpoints.E.events", "endpoints.F.evnts", "endpoints.F.days"]
    assert [problem.split(": ")[1] for problem in found] == keys


def test_an_uploaded_amendment_shows_its_errors_and_differences_before_it_can_be_saved(trial):
    client, url = trial.client(Role.ADMINISTRATOR), trial.url("trials:amend")
    amended = trial.study.versions.get().source + "sponsor: <b>Hôpital</b>\n"

    def upload(text):
        file = SimpleUploadedFile("mine.yaml", text.replace("\n", "\r\n").encode("utf-16"))
        return client.post(url, {"file": file, "version": 1, "reason": "A sponsor", "save": ""})

    assert "Did you mean &#x27;sponsor&#x27;?" in upload(amended.replace("sponsor:", "sponser:")).text
    shown = upload(amended)
    assert [line for line in shown.context["differences"] if line[0] != "same"] == [
        ("added", "sponsor: <b>Hôpital</b>")
    ]
    assert "<b>Hôpital" not in shown.text
    assert trial.study.versions.count() == 1
    client.post(url, {"source": shown.context["form"]["source"].value(), "version": 1, "reason": "Named", "save": ""})
    assert trial.study.versions.get(number=2).source == amended
