"""The batch, its one message, and sections C.1, G.k.1, G.k.9 and H."""

from collections.abc import Iterator

from lxml import etree

from safety.reports import wording
from safety.reports.e2b import hl7, parties
from safety.reports.e2b.hl7 import CODE_LIST, EU, FDA, IDENTIFIER, NCI, OBSERVATIONS, Node, code, node
from safety.reports.e2b.identity import batch_id, case_id, part_id
from safety.reports.e2b.patient import primary_role
from safety.reports.facts import CaseReport

INTERACTIONS = "2.16.840.1.113883.1.6"
EU_RECEIVER = "EVCTMPROD"
FDA_REPORT_KINDS = {15: "1", None: "2", 7: "6"}
CAUSALITY = "component:COMP/causalityAssessment"


def e2b(report: CaseReport) -> bytes:
    receiver = "ZZFDA_PREMKT" if report.destination == "fda" else EU_RECEIVER
    batch = node(
        "MCCI_IN200100UV01",
        hl7.identifier(IDENTIFIER + "22", batch_id(report)),  # N.1.2
        hl7.instant("creationTime", report.created),  # N.1.5
        node("responseModeCode", code="D"),
        hl7.identifier(INTERACTIONS, "MCCI_IN200100UV01", name="interactionId"),
        code("1", CODE_LIST + "1", "name"),  # N.1.1
        _message(report),
        node("receiver:RCV/device", hl7.identifier(IDENTIFIER + "14", receiver)),  # N.1.4
        node("sender:SND/device", hl7.identifier(IDENTIFIER + "13", report.trial.regulatory.sender.identifier)),
        ITSVersion="XML_1.0",
    )
    return etree.tostring(batch, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def narrative(report: CaseReport) -> str:
    """H.1: the narrative as written, then the investigator's causality, which FDA wants here, and the like."""
    return wording.joined(
        "\n\n",
        report.narrative,
        wording.assessment(report),
        wording.labelled("Concomitant treatment", report.concomitants_text),
        wording.signatures(report) if report.signatures else "",
        wording.marks(report.trial, draft=report.draft, blinded=True),
    )


def _message(report: CaseReport) -> Node:
    regulatory = report.trial.regulatory
    receiver = f"{regulatory.identifiers.fda_center}_IND" if report.destination == "fda" else EU_RECEIVER
    return node(
        "PORR_IN049016UV",
        hl7.identifier(IDENTIFIER + "1", case_id(report)),  # N.2.r.1
        hl7.instant("creationTime", report.created),  # N.2.r.4
        hl7.identifier(INTERACTIONS, "PORR_IN049016UV", name="interactionId"),
        node("processingCode", code="T" if report.draft or report.trial.simulated else "P"),
        node("processingModeCode", code="T"),
        node("acceptAckCode", code="AL"),
        node("receiver:RCV/device", hl7.identifier(IDENTIFIER + "12", receiver)),  # N.2.r.3
        node("sender:SND/device", hl7.identifier(IDENTIFIER + "11", regulatory.sender.identifier)),  # N.2.r.2
        node(
            "controlActProcess",
            code("PORR_TE049016UV", "2.16.840.1.113883.1.18"),
            hl7.instant("effectiveTime", report.created),  # C.1.2
            _investigation(report),
        ),
    )


def _investigation(report: CaseReport) -> Node:
    documents = (  # C.1.6.1.r.1
        node("reference:REFR/document", code("1", CODE_LIST + "27"), node("title", title))
        for title in report.documents_held
    )
    return node(
        "subject:SUBJ/investigationEvent",
        hl7.identifier(IDENTIFIER + "1", case_id(report)),  # C.1.1
        hl7.identifier(IDENTIFIER + "2", case_id(report)),  # C.1.8.1
        code("PAT_ADV_EVNT", "2.16.840.1.113883.5.4"),
        node("text", narrative(report)),
        node("statusCode", code="active"),
        node("effectiveTime", hl7.day("low", report.first_received)),  # C.1.4
        hl7.day("availabilityTime", report.last_received),  # C.1.5
        *documents,
        node(
            "component:COMP/adverseEventAssessment",
            primary_role(report),
            *_drug_roles(report),
            *_causalities(report),
            _comment(report.sender_comment) if report.sender_comment else None,
        ),
        *_flags(report),
        parties.first_sender(),
        parties.primary_source(report),
        parties.sender(report.trial.regulatory.sender),
        *_characteristics(report),
    )


def _drug(report: CaseReport, part: str = "drug") -> Node:
    return node("subject2:SUBJ/productUseReference/id", root=part_id(report, part))


def _drug_roles(report: CaseReport) -> Iterator[Node]:
    """G.k.1: 1 suspect, 2 concomitant, 4 not administered."""
    roles = {"drug": "4" if report.treatment.never_given else "1"}
    roles |= {f"concomitant {index}": "2" for index in range(len(report.concomitants))}
    for part, role in roles.items():
        yield node(CAUSALITY, code("20", OBSERVATIONS), hl7.coded_value(role, CODE_LIST + "13"), _drug(report, part))


def _causalities(report: CaseReport) -> Iterator[Node]:
    """G.k.9.i.2.r: one block for each assessment that has been made."""
    event = report.event
    assessors = (("Sponsor", "2", event.sponsor_related), ("Investigator", "1", event.investigator_related))
    for assessor, eu_code, related in assessors:
        if related is None:
            continue
        if report.destination == "fda":
            result = hl7.text_value("Suspected" if related else "Not Suspected", xsi="ST")
            method, source = node("methodCode/originalText", "FDA"), node("code/originalText", assessor)
        else:
            result = hl7.coded_value("1" if related else "2", EU + "3")
            method, source = code("1", EU + "2", "methodCode"), code(eu_code, EU + "4")
        yield node(
            CAUSALITY,
            code("39", OBSERVATIONS),
            result,
            method,
            node("author:AUT/assignedEntity", source),
            node("subject1:SUBJ/adverseEffectReference/id", root=part_id(report, "event")),
            _drug(report),
        )


def _comment(text: str) -> Node:
    """H.4"""
    author = node("author:AUT/assignedEntity", code("1", CODE_LIST + "21"))
    return node("component1:COMP/observationEvent", code("10", OBSERVATIONS), hl7.text_value(text), author)


def _flags(report: CaseReport) -> Iterator[Node]:
    flag = "component:COMP/observationEvent"
    yield node(flag, code("1", OBSERVATIONS), hl7.boolean(bool(report.documents_held)))  # C.1.6.1
    yield node(flag, code("23", OBSERVATIONS), hl7.boolean(report.expedited_days is not None))  # C.1.7
    if report.destination == "fda":  # FDA.C.1.7.1 and FDA.C.1.12
        yield node(flag, code("C54588", NCI), hl7.coded_value(FDA_REPORT_KINDS.get(report.expedited_days), FDA + "1.1"))
        yield node(flag, code("C156384", NCI), hl7.boolean(report.trial.regulatory.product.combination_product))


def _characteristics(report: CaseReport) -> Iterator[Node]:
    values = {"1": hl7.coded_value("2", CODE_LIST + "2"), "2": hl7.boolean(None)}  # C.1.3 (a study) and C.1.9.1
    if change := {"nullification": "1", "amendment": "2"}.get(report.purpose):  # C.1.11
        values["3"] = hl7.coded_value(change, CODE_LIST + "5")
        reason = hl7.optional("originalText", report.reason)
        values["4"] = node("value", reason, xsi="CE", nullFlavor=None if report.reason else "NI")
    for kind, value in values.items():
        yield node("subjectOf2:SUBJ/investigationCharacteristic", code(kind, CODE_LIST + "23"), value)
