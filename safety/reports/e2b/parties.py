"""Sections C.2 and C.3: who reported the event, and who sends the report."""

from urllib.parse import quote

from safety.reports import vocabulary
from safety.reports.e2b import hl7
from safety.reports.e2b.hl7 import CODE_LIST, Node, code, node, optional
from safety.reports.e2b.identity import source_country
from safety.reports.facts import CaseReport, Reporter
from safety.reports.wording import visible
from trials.definition.regulatory import Sender

AUTHOR = "controlActEvent/author:AUT/assignedEntity"


def primary_source(report: CaseReport) -> Node:
    reporter = report.reporter
    email = _telecom("mailto", reporter.email)
    if email is None and report.destination == "fda":  # FDA.C.2.r.2.8, in the shape that FDA's table asks for
        email = node("telecom", nullFlavor="NASK", value="mailto")
    qualification = vocabulary.code(vocabulary.QUALIFICATIONS, reporter.qualification)
    entity = node(
        f"subjectOf2:SUBJ/{AUTHOR}",
        _address(reporter),
        _telecom("tel", reporter.phone),
        email,
        node(
            "assignedPerson",
            _name(reporter),
            node("asQualifiedEntity", code(qualification, CODE_LIST + "6", null="UNK")),  # C.2.r.4
            _located(source_country(report)),  # C.2.r.3
        ),
        _organization(reporter.organization),
    )
    related = node("relatedInvestigation", code("2", CODE_LIST + "22"), entity)
    return node("outboundRelationship:SPRT", node("priorityNumber", value="1"), related)  # C.2.r.5


def first_sender() -> Node:
    """C.1.8.2: the case was first sent by someone other than a regulator."""
    entity = node(f"subjectOf2:SUBJ/{AUTHOR}", code("2", CODE_LIST + "3"))
    return node("outboundRelationship:SPRT/relatedInvestigation", code("1", CODE_LIST + "22"), entity)


def sender(office: Sender) -> Node:
    return node(
        f"subjectOf1:SUBJ/{AUTHOR}",
        code(vocabulary.code(vocabulary.SENDER_TYPES, office.type or ""), CODE_LIST + "7"),  # C.3.1
        _address(office),
        _telecom("tel", office.phone),
        _telecom("fax", office.fax),
        _telecom("mailto", office.email),
        optional("assignedPerson", _name(office, office.title), _located(office.country)),
        _organization(office.organization, office.department),
    )


def _name(party: Sender | Reporter, title: str | None = None) -> Node | None:
    return optional(
        "name", optional("prefix", title), optional("given", party.given_name), optional("family", party.family_name)
    )


def _address(party: Sender | Reporter) -> Node | None:
    return optional(
        "addr",
        optional("streetAddressLine", party.street),
        optional("city", party.city),
        optional("state", party.state),
        optional("postalCode", party.postcode),
    )


def _telecom(scheme: str, value: str | None) -> Node | None:
    address = quote("".join(visible(value or "").split()), safe="+@()'")
    return node("telecom", value=f"{scheme}:{address}") if address else None


def _located(country: str | None) -> Node | None:
    return optional("asLocatedEntity/location", hl7.country(country), classCode="COUNTRY", determinerCode="INSTANCE")


def _organization(name: str | None, department: str | None = None) -> Node | None:
    whole = optional("assignedEntity/representedOrganization/name", name)
    return optional("representedOrganization", optional("name", department), whole)
