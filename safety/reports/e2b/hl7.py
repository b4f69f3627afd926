"""The HL7 version 3 shapes from which a report is built. Each is schema-valid whatever text it is given."""

from datetime import date, datetime
from typing import TypeAlias

from lxml import etree

from safety.reports.countries import country_code
from safety.reports.wording import visible
from trials.partial_dates import PartialDate

NAMESPACE = "urn:hl7-org:v3"
XSI = "http://www.w3.org/2001/XMLSchema-instance"
CODE_LIST = "2.16.840.1.113883.3.989.2.1.1."
IDENTIFIER = "2.16.840.1.113883.3.989.2.1.3."
FDA = "2.16.840.1.113883.3.989.5.1.2.2.1."
EU = "2.16.840.1.113883.3.989.5.1.1.5."
MEDDRA = "2.16.840.1.113883.6.163"
NCI = "2.16.840.1.113883.3.26.1.1"
OBSERVATIONS = CODE_LIST + "19"

Node: TypeAlias = etree._Element

# The structural attributes that an element of this name always has in a report.
_ACTS = {
    "actReference": "ACT", "act": "ACT", "adverseEffectReference": "OBS", "adverseEventAssessment": "INVSTG",
    "causalityAssessment": "OBS", "controlActEvent": "CACT", "controlActProcess": "CACT", "document": "DOC",
    "investigationCharacteristic": "OBS", "investigationEvent": "INVSTG", "observation": "OBS",
    "observationEvent": "OBS", "organizer": "CATEGORY", "productUseReference": "SBADM",
    "relatedInvestigation": "INVSTG", "researchStudy": "CLNTRL", "studyRegistration": "ACT",
    "substanceAdministration": "SBADM",
}  # fmt: skip
_ENTITIES = {
    "assignedPerson": "PSN", "device": "DEV", "governingPlace": "COUNTRY", "locatedPlace": "COUNTRY", "player1": "PSN",
    "productInstanceInstance": "MMAT", "representedOrganization": "ORG",
}  # fmt: skip
_ROLES = {
    "asIdentifiedEntity": "IDENT", "asLocatedEntity": "LOCE", "asQualifiedEntity": "QUAL", "assignedEntity": "ASSIGNED",
    "ingredient": "ACTI", "instanceOfKind": "INST", "locatedEntity": "LOCE", "primaryRole": "INVSBJ",
    "territorialAuthority": "TERR",
}  # fmt: skip
_STRUCTURE = {
    **{name: {"classCode": code, "moodCode": "EVN"} for name, code in _ACTS.items()},
    **{name: {"classCode": code, "determinerCode": "INSTANCE"} for name, code in _ENTITIES.items()},
    **{name: {"classCode": "MMAT", "determinerCode": "KIND"} for name in ("kindOfProduct", "ingredientSubstance")},
    **{name: {"classCode": code} for name, code in _ROLES.items()},
}


def node(path: str, /, *content: Node | str | None, xsi: str = "", **attributes: str | None) -> Node:
    """Nested elements, as in "subjectOf2:SBJ/observation", where SBJ is a typeCode. The innermost takes the content."""
    step, _, rest = path.partition("/")
    name, _, type_code = step.partition(":")
    element = etree.Element(f"{{{NAMESPACE}}}{name}", _STRUCTURE.get(name), nsmap={None: NAMESPACE, "xsi": XSI})
    if type_code:
        element.set("typeCode", type_code)
    if rest:
        element.append(node(rest, *content, xsi=xsi, **attributes))
        return element
    for key, value in {f"{{{XSI}}}type": xsi, **attributes}.items():
        if value:
            element.set(key, visible(value))
    for part in content:
        if isinstance(part, str):
            element.text = visible(part) or None
        elif part is not None:
            element.append(part)
    return element


def optional(path: str, /, *content: Node | str | None, **attributes: str) -> Node | None:
    """Nothing, if there is nothing to put in it."""
    present = [part for part in content if part is not None and part != ""]
    return node(path, *present, **attributes) if present else None


def identifier(root: str, extension: str | None, null: str = "NI", name: str = "id") -> Node:
    return node(name, root=root, extension=extension, nullFlavor=None if extension else null)


def code(value: str | None, system: str, name: str = "code", *, xsi: str = "", null: str = "NI") -> Node:
    return node(name, xsi=xsi, code=value, codeSystem=system, nullFlavor=None if value else null)


def coded_value(value: str | None, system: str, null: str = "NI") -> Node:
    return code(value, system, "value", xsi="CE", null=null)


def boolean(value: bool | None, null: str = "NI") -> Node:
    if value is None:
        return node("value", xsi="BL", nullFlavor=null)
    return node("value", xsi="BL", value=str(value).lower())


def text_value(text: str, null: str = "UNK", xsi: str = "ED") -> Node:
    return node("value", text, xsi=xsi, nullFlavor=None if text else null)


def uncoded(text: str, name: str = "value") -> Node:
    """A term in the reporter's words, where a MedDRA code could stand."""
    return node(name, node("originalText", text), xsi="CE" if name == "value" else "", codeSystem=MEDDRA)


def observation(link: str, kind: str, *content: Node | None, system: str = OBSERVATIONS) -> Node:
    return node(f"{link}/observation", code(kind, system), *content)


def organizer(kind: str, *components: Node) -> Node:
    return node("subjectOf2:SBJ/organizer", code(kind, CODE_LIST + "20"), *components)


def day(name: str, value: PartialDate | date | None, null: str = "") -> Node | None:
    if value is None:
        return node(name, nullFlavor=null) if null else None
    return node(name, value=str(PartialDate.parse(value)).replace("-", ""))


def instant(name: str, value: datetime) -> Node:
    return node(name, value=f"{value:%Y%m%d%H%M%S%z}")


def interval(start: PartialDate | None, end: PartialDate | None) -> Node | None:
    return optional("effectiveTime", day("low", start), day("high", end), xsi="IVL_TS")


def country(value: str | None) -> Node | None:
    return code(known, "1.0.3166.1.2.2") if (known := country_code(value)) else None
