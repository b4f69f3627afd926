"""A receiver's answer to an E2B(R3) transmission."""

from dataclasses import dataclass

from lxml import etree

from safety.reports.e2b.hl7 import NAMESPACE, Node
from trials.problems import BadInput, Problem

MAX_BYTES = 10_000_000
BATCH_CODES = ("AA", "AE", "AR")  # Accepted; some messages need action; rejected.
MESSAGE_CODES = ("CA", "CR")  # Loaded; not loaded.
_NAMES = {"h": NAMESPACE}


@dataclass(frozen=True)
class MessageResult:
    case_id: str
    code: str
    detail: str
    receiver_number: str

    @property
    def accepted(self) -> bool:
        return self.code == "CA"

    @property
    def errors(self) -> tuple[str, ...]:
        return () if self.accepted else tuple(part.strip() for part in self.detail.split(";") if part.strip())

    def concerns(self, case_id: str) -> bool:
        """FDA may put the message's number and a space before the case's."""
        return self.case_id == case_id or self.case_id.partition(" ")[2] == case_id


@dataclass(frozen=True)
class Acknowledgement:
    batch_id: str
    sender: str
    code: str
    detail: str
    messages: tuple[MessageResult, ...]

    @property
    def accepted(self) -> bool:
        return self.code == "AA" and all(message.accepted for message in self.messages)

    @property
    def errors(self) -> tuple[str, ...]:
        own = (self.detail,) if self.code != "AA" and self.detail else ()
        return (*own, *(error for message in self.messages for error in message.errors))

    def accepts(self, case_id: str, batch_id: str = "") -> bool | None:
        """None if this is not about that case, or answers another batch than `batch_id`.

        A batch that could not be parsed comes back with no messages, and only its number ties it to the case.
        """
        if batch_id and self.batch_id and batch_id != self.batch_id:
            return None
        if results := [message.accepted for message in self.messages if message.concerns(case_id)]:
            return self.code != "AR" and all(results)
        if batch_id and batch_id == self.batch_id and not self.messages:
            return self.code == "AA"
        return None


def read_acknowledgement(data: bytes, name: str = "acknowledgement") -> Acknowledgement:
    root = _parse(data, name)
    if root.tag != f"{{{NAMESPACE}}}MCCI_IN200101UV01":
        report = root.tag == f"{{{NAMESPACE}}}MCCI_IN200100UV01"
        what = "a safety report, not its" if report else "not an E2B(R3)"
        raise BadInput([Problem(name, f"This is {what} acknowledgement.")])
    messages = tuple(
        MessageResult(
            case_id=_text(message, "h:acknowledgement/h:targetMessage/h:id/@extension"),
            code=_code(message, MESSAGE_CODES, name),
            detail=_detail(message),
            receiver_number=_text(message, "h:id/@extension"),
        )
        for message in root.iterfind("h:MCCI_IN000002UV01", _NAMES)
    )
    return Acknowledgement(
        batch_id=_text(root, "h:acknowledgement/h:targetBatch/h:id/@extension"),
        sender=_text(root, "h:sender/h:device/h:id/@extension"),
        code=_code(root, BATCH_CODES, name),
        detail=_detail(root),
        messages=messages,
    )


def _parse(data: bytes, name: str) -> Node:
    if not data.strip():
        raise BadInput([Problem(name, "The file is empty.")])
    if len(data) > MAX_BYTES:
        raise BadInput([Problem(name, "The file is too large to be an acknowledgement.")])
    try:
        root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False))
    except etree.XMLSyntaxError as error:
        raise BadInput([Problem(name, f"This is not well-formed XML: {error.msg}")]) from None
    if root.getroottree().docinfo.doctype:
        raise BadInput([Problem(name, "The file has a DOCTYPE, which an E2B(R3) acknowledgement never has.")])
    return root


def _text(element: Node, path: str) -> str:
    return str(element.xpath(f"normalize-space({path})", namespaces=_NAMES))


def _detail(element: Node) -> str:
    texts = element.iterfind("h:acknowledgement/h:acknowledgementDetail/h:text", _NAMES)
    return "; ".join(_text(text, ".") for text in texts)


def _code(element: Node, known: tuple[str, ...], name: str) -> str:
    if (code := _text(element, "h:acknowledgement/@typeCode")) not in known:
        raise BadInput([Problem(name, f"The acknowledgement code is '{code}', not one of {', '.join(known)}.")])
    return code
