"""Sections C.5 to G: the study, the patient, the event, the tests and the drugs."""

import re
from collections.abc import Iterator

from safety.reports import vocabulary, wording
from safety.reports.e2b import hl7
from safety.reports.e2b.hl7 import CODE_LIST, FDA, IDENTIFIER, NCI, Node, code, node, observation, optional
from safety.reports.e2b.identity import part_id
from safety.reports.facts import CaseReport, Coding, LabResult

OF_PATIENT = "subjectOf2:SBJ"
PERTAINING = "outboundRelationship2:PERT"
PRODUCT = "consumable:CSM/instanceOfKind"


def primary_role(report: CaseReport) -> Node:
    patient = report.patient
    history = observation("component:COMP", "18", hl7.text_value(patient.history))  # D.7.2
    tests = [*report.tests, *([LabResult(name="Other tests", value=report.tests_text)] if report.tests_text else [])]
    return node(
        "subject1:SBJ/primaryRole",
        _person(report),
        _study(report),
        *_characteristics(report),
        hl7.organizer("1", history),
        _reaction(report),
        hl7.organizer("3", *map(_test, tests)) if tests else None,
        hl7.organizer("4", _study_drug(report), *_concomitants(report)),
    )


def died(report: CaseReport) -> bool:
    return report.patient.died is not None or "death" in wording.criteria(report.event)


def well_coded(coding: Coding | None) -> bool:
    return bool(
        coding and re.fullmatch(r"[0-9]{8}", coding.code) and re.fullmatch(r"[0-9]{1,2}\.[0-9]", coding.version)
    )


def study_name(report: CaseReport) -> str:
    trial = report.trial
    if report.destination == "fda":
        return f"{trial.protocol}${trial.regulatory.identifiers.short_title or trial.title}"
    return trial.title


def _person(report: CaseReport) -> Node:
    patient = report.patient
    sex = vocabulary.code(vocabulary.SEXES, patient.sex)
    return node(
        "player1",
        node("name", patient.initials, nullFlavor=None if patient.initials else "UNK"),  # D.1
        code(sex, "1.0.5218", "administrativeGenderCode", null="UNK"),  # D.5
        hl7.day("birthTime", patient.birth if patient.birth and patient.birth.complete else None),  # D.2.1
        hl7.day("deceasedTime", patient.died, "NASK" if died(report) else ""),  # D.9.1
        node("asIdentifiedEntity", hl7.identifier(IDENTIFIER + "10", patient.code), code("4", CODE_LIST + "4")),
    )


def _study(report: CaseReport) -> Node:
    identifiers = report.trial.regulatory.identifiers
    registration = "authorization:AUTH/studyRegistration"
    registrations = [  # C.5.1.r
        node(
            registration,
            hl7.identifier(IDENTIFIER + "6", each.number),
            optional("author:AUT/territorialAuthority/governingPlace", hl7.country(each.country)),
        )
        for each in identifiers.registrations
    ]
    if report.destination == "fda":  # FDA.C.5.5a and FDA.C.5.6.r
        registrations.append(node(registration, hl7.identifier(FDA + "2.1", identifiers.ind)))
        for ind in identifiers.cross_reported_inds or ("",):
            registrations.append(node(registration, hl7.identifier(FDA + "2.3", ind, "NA")))
    return node(
        "subjectOf1:SBJ/researchStudy",
        hl7.identifier(IDENTIFIER + "5", report.trial.protocol),  # C.5.3
        code("1", CODE_LIST + "8"),  # C.5.4: a clinical trial
        node("title", study_name(report)),  # C.5.2
        *registrations,
    )


def _characteristics(report: CaseReport) -> Iterator[Node]:
    patient = report.patient
    height = None if patient.height_cm is None else round(patient.height_cm)
    for kind, amount, unit in (("3", patient.age, "a"), ("7", patient.weight_kg, "kg"), ("17", height, "cm")):
        if amount is not None:  # D.2.2, D.3 and D.4
            yield observation(OF_PATIENT, kind, node("value", xsi="PQ", value=wording.number(amount), unit=unit))
    if report.destination == "fda":  # FDA.D.11.r.1 and FDA.D.12
        for race in patient.races or ("",):
            null = "UNK" if vocabulary.key(race) in ("", "unknown", "not_reported") else "OTH"
            value = hl7.coded_value(vocabulary.code(vocabulary.RACES, race), NCI, null)
            yield observation(OF_PATIENT, "C17049", value, system=NCI)
        ethnicity = hl7.coded_value(vocabulary.code(vocabulary.ETHNICITIES, patient.ethnicity), NCI, "UNK")
        yield observation(OF_PATIENT, "C16564", ethnicity, system=NCI)
    if patient.cause_of_death:  # D.9.2.r
        yield observation(OF_PATIENT, "32", hl7.uncoded(patient.cause_of_death))
    if died(report):  # D.9.3
        yield observation(OF_PATIENT, "5", hl7.boolean(patient.autopsy, "UNK"))


def _reaction(report: CaseReport) -> Node:
    event = report.event
    term = node("value", node("originalText", event.term, language="eng"), xsi="CE", codeSystem=hl7.MEDDRA)
    if event.coding and well_coded(event.coding):  # E.i.2.1
        term.attrib.update({"code": event.coding.code, "codeSystemVersion": event.coding.version})
    else:
        term.set("nullFlavor", "NI")
    met = {vocabulary.code(vocabulary.CRITERIA, word) or "26" for word in event.criteria}
    # E.i.3.2a to f: a criterion that is not met is NI, never false.
    criteria = [
        observation(PERTAINING, kind, hl7.boolean(kind in met or None)) for kind in ("34", "21", "33", "35", "12", "26")
    ]
    if report.destination == "fda":  # FDA.E.i.3.2h
        criteria.append(observation(PERTAINING, "7", hl7.boolean(None), system=FDA + "3"))
    outcome = vocabulary.code(vocabulary.OUTCOMES, event.outcome) or "0"
    return node(
        f"{OF_PATIENT}/observation",
        node("id", root=part_id(report, "event")),
        code("29", hl7.OBSERVATIONS),
        hl7.interval(event.onset, event.ended),  # E.i.4 and E.i.5
        term,
        optional("location:LOC/locatedEntity/locatedPlace", hl7.country(event.country)),  # E.i.9
        *criteria,
        observation(PERTAINING, "27", hl7.coded_value(outcome, CODE_LIST + "11")),  # E.i.7
    )


def _test(test: LabResult) -> Node:
    """The result goes as text (F.r.3.4), because a laboratory's units are not known to be UCUM's."""
    return node(
        "component:COMP/observation",
        hl7.uncoded(test.name, "code"),
        hl7.day("effectiveTime", test.taken, "UNK"),
        hl7.text_value(wording.result(test)),
    )


def _study_drug(report: CaseReport) -> Node:
    product, treatment, given = report.trial.regulatory.product, report.treatment, wording.product_given(report)
    dosage = optional(  # G.k.4.r
        "outboundRelationship2:COMP/substanceAdministration",
        optional("text", wording.dose(report)),
        hl7.interval(treatment.first_dose, treatment.last_dose),
        optional("routeCode/originalText", product.route),
        optional(
            PRODUCT,
            optional("productInstanceInstance/lotNumberText", wording.lot(report)),
            optional("kindOfProduct/formCode/originalText", product.form),
        ),
    )
    rechallenge = indication = action = None
    if recurred := vocabulary.code(vocabulary.ANSWERS, treatment.reappeared):  # G.k.9.i.4
        event = node("outboundRelationship1:REFR/actReference/id", root=part_id(report, "event"))
        rechallenge = observation(PERTAINING, "31", hl7.coded_value(recurred, CODE_LIST + "16"), event)
    if product.indication:  # G.k.7.r
        source = node("performer:PRF/assignedEntity", code("3", CODE_LIST + "21"))
        indication = observation("inboundRelationship:RSON", "19", hl7.uncoded(product.indication), source)
    if taken := vocabulary.code(vocabulary.ACTIONS, treatment.action):  # G.k.8
        action = node("inboundRelationship:CAUS/act", code(taken, CODE_LIST + "15"))
    return node(
        "component:COMP/substanceAdministration",
        node("id", root=part_id(report, "drug")),
        node(
            f"{PRODUCT}/kindOfProduct",
            node("name", wording.product_name(report)),  # G.k.2.2
            optional("ingredient/ingredientSubstance/name", given.substance if given else ""),  # G.k.2.3.r.1
        ),
        dosage,
        observation(PERTAINING, "6", hl7.boolean(True)) if report.blinded else None,  # G.k.2.5
        rechallenge,
        indication,
        action,
    )


def _concomitants(report: CaseReport) -> Iterator[Node]:
    for index, drug in enumerate(report.concomitants):
        yield node(
            "component:COMP/substanceAdministration",
            node("id", root=part_id(report, f"concomitant {index}")),
            node(f"{PRODUCT}/kindOfProduct/name", drug.name),
            optional("outboundRelationship2:COMP/substanceAdministration", hl7.interval(drug.start, drug.end)),
        )
