from documents.screening import revealing, screen
from trials.definition.study import StudyDefinition

STUDY = StudyDefinition(
    code="S",
    title="A study",
    timezone="UTC",
    arms={"P": {"name": "Placebo"}, "A": {"name": "Apixaban Low Dose"}},
    unblinding_terms=("anti-Xa",),
)


def test_screened_text_is_the_same_for_either_arm():
    texts = ("Took a placebo tablet; low dose aspirin.", "Took an APIXABAN tablet; low dose aspirin.")
    assert {screen(text, STUDY) for text in texts} == {"Took a [redacted] tablet; low dose aspirin."}


def test_identifiers_go_too():
    assert screen("Mr Testpatient, phone 202-555-0142, fell.", STUDY) == "Mr [redacted], phone [redacted], fell."


def test_the_terms_found_are_listed_as_typed():
    assert revealing("Anti Xa was high on apixaban.", STUDY) == ["Anti Xa", "apixaban"]
