"""A made-up hospital record, with the names, numbers and drug names that redaction has to find."""

import io
from datetime import date, timedelta
from typing import NamedTuple

from reportlab.lib.pagesizes import letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, PageBreak, Paragraph, SimpleDocTemplate, Table

from typeset.text import BOLD, REGULAR, markup, register_fonts

PATIENT = "Simulated Testpatient"
RECORD_NUMBER = "00412277"


class Story(NamedTuple):
    cues: tuple[str, ...]
    complaint: str
    study: str
    finding: str
    normal: str
    hemoglobin: tuple[float, float, float] = (13.4, 13.1, 13.2)
    troponin: tuple[int, int, int] = (6, 7, 6)


_STORIES = [
    Story(
        ("minor",),
        "a nosebleed that stopped after ten minutes of pressure",
        "Examination",
        "Dried blood in the left nostril. No cautery, packing or transfusion was needed.",
        "No sign of recent bleeding.",
    ),
    Story(
        ("crnm", "non-major", "nonmajor", "non_major"),
        "a nosebleed that had lasted two hours",
        "Nasal endoscopy",
        "An anterior bleeding point was cauterized and packed. No transfusion was needed.",
        "No bleeding point and no blood seen.",
        hemoglobin=(13.4, 12.8, 12.7),
    ),
    Story(
        ("bleed", "hemorrh", "haemorrh"),
        "two days of black stools and light-headedness",
        "Upper endoscopy",
        "A duodenal ulcer with active oozing was clipped. Two units of red cells were transfused.",
        "Normal to the second part of the duodenum. The stool test for blood was negative; iron tablets explain it.",
        hemoglobin=(12.9, 9.4, 10.8),
    ),
    Story(
        ("pe", "pulmonary"),
        "sudden breathlessness and pleuritic pain on the right",
        "CT pulmonary angiogram",
        "Filling defects in the segmental arteries of the right lower lobe. No right heart strain.",
        "No filling defect down to subsegmental level. Patchy consolidation of the right lower lobe.",
    ),
    Story(
        ("dvt", "vte", "vein", "venous"),
        "three days of pain and swelling of the left calf",
        "Compression ultrasound",
        "The left popliteal vein does not compress and holds occlusive thrombus.",
        "All deep veins compress fully. A ruptured popliteal cyst is seen.",
    ),
    Story(
        ("stroke", "cva", "tia"),
        "weakness of the right arm and slurred speech since waking",
        "MRI of the brain",
        "Restricted diffusion in the left middle cerebral artery territory. No hemorrhage. The deficit persisted.",
        "No acute infarct or hemorrhage. The symptoms had resolved within an hour.",
    ),
    Story(
        ("mi", "myocard", "infarct", "coronary"),
        "an hour of crushing chest pain at rest",
        "ECG and coronary angiogram",
        "New ST depression in V4 to V6. A 95% stenosis of the circumflex artery was stented.",
        "No ischemic change. The coronary arteries are unobstructed.",
        troponin=(48, 1260, 710),
    ),
    Story(
        ("arterial", "ate", "limb"),
        "a cold, painful left foot",
        "CT angiogram",
        "Abrupt occlusion of the left popliteal artery. Embolectomy restored the pulses.",
        "The arteries are patent to the foot.",
    ),
    Story(
        ("death", "died", "dead", "fatal"),
        "worsening breathlessness and confusion",
        "Chest CT",
        "Extensive bilateral consolidation. Despite ventilation the patient died of respiratory failure.",
        "Mild bilateral consolidation. The patient recovered.",
    ),
]
_ADMISSION = Story(
    (),
    "fever, cough and increasing breathlessness",
    "Chest radiograph",
    "Bilateral lower zone opacities. The patient was admitted for oxygen for three nights.",
    "Clear lungs. The patient went home from the emergency department the same day.",
)


def hospital_record(
    event_type: str, *, onset: date = date(2025, 3, 4), drug: str = "placebo", positive: bool = True, pages: int = 2
) -> bytes:
    """A PDF for an event type's code or name. With `positive` false, the investigations find nothing."""
    register_fonts()
    name = event_type.casefold()
    words = name.replace("_", " ").split()
    story = next(
        (one for one in _STORIES if any(cue in (words if len(cue) < 4 else name) for cue in one.cues)), _ADMISSION
    )
    flow = _summary(story, onset, drug, positive)
    for page in range(2, pages + 1):
        flow += [PageBreak(), *(_results(story, onset, positive) if page == 2 else _notes(onset, drug, page))]
    out = io.BytesIO()
    SimpleDocTemplate(out, pagesize=letter, topMargin=104, invariant=1, title=f"Record of {PATIENT}").build(
        flow, onFirstPage=_letterhead, onLaterPages=_letterhead
    )
    return out.getvalue()


def _letterhead(canvas: Canvas, document: SimpleDocTemplate) -> None:
    canvas.setFont(BOLD, 14)
    canvas.drawString(78, 738, "Example General Hospital")
    canvas.setFont(REGULAR, 9)
    for left, text in ((78, f"Patient: {PATIENT}"), (280, f"MRN: {RECORD_NUMBER}"), (420, "DOB: 14 Feb 1961")):
        canvas.drawString(left, 716, text)
    canvas.line(78, 706, 534, 706)
    canvas.drawString(78, 44, "SIMULATED RECORD. No real person or hospital.")
    canvas.drawRightString(534, 44, f"Page {document.page}")


def _section(heading: str, *texts: str) -> list[Flowable]:
    title = ParagraphStyle("title", fontName=BOLD, fontSize=11, spaceBefore=14, spaceAfter=6)
    body = ParagraphStyle("body", fontName=REGULAR, fontSize=10, leading=14.5, spaceAfter=5)
    return [Paragraph(markup(heading), title), *(Paragraph(markup(text), body) for text in texts)]


def _summary(story: Story, onset: date, drug: str, positive: bool) -> list[Flowable]:
    return [
        *_section("Hospital summary", f"Seen on {onset:%d %b %Y}.", "Address: 1 Example Street", "Phone: 202-555-0142"),
        *_section(
            "History",
            f"Mx Testpatient presented with {story.complaint}. There is a history of hypertension.",
            f"The patient takes part in a trial and believes the tablets are {drug}, taken as directed.",
        ),
        *_section("Examination", "Pulse 96, blood pressure 128/78, temperature 37.2 °C, oxygen saturation 95% on air."),
        *_section(story.study, story.finding if positive else story.normal),
        *_section("Medication", f"Lisinopril 10 mg daily was continued. Study {drug} was held on arrival."),
        *_section("Signature", "Electronically signed by: Simulated Clinician"),
    ]


def _results(story: Story, onset: date, positive: bool) -> list[Flowable]:
    values = story if positive else _ADMISSION
    rows = [
        ["Test", *(f"{onset + timedelta(days=day):%d %b %Y}" for day in range(3)), "Reference"],
        ["Hemoglobin, g/dL", *values.hemoglobin, "12.0 to 16.0"],
        ["Troponin T, ng/L", *values.troponin, "under 14"],
        ["Platelets, 10⁹/L", 244, 231, 238, "150 to 400"],
        ["Creatinine, mg/dL", 0.9, 1.0, 0.9, "0.6 to 1.2"],
    ]
    style = [("FONT", (0, 0), (-1, -1), REGULAR, 9), ("FONT", (0, 0), (-1, 0), BOLD, 9)]
    table = Table(rows, colWidths=[120, 84, 84, 84, 84], style=[*style, ("LINEBELOW", (0, 0), (-1, -1), 0.4, "grey")])
    return [*_section("Laboratory results"), table]


def _notes(onset: date, drug: str, page: int) -> list[Flowable]:
    note = (
        "Observations were recorded and the plan was discussed at the bedside. The patient slept in short spells, "
        f"took fluids by mouth and needed help to wash. Pulse {70 + page % 25}, blood pressure {112 + page % 30}/74. "
        "The skin is intact and the cannula site is clean. Pain was scored at two out of ten after analgesia. The "
        "family was brought up to date, and the pharmacist has checked the chart."
    )
    flow = [part for shift in range(1, 6) for part in _section(f"Nursing note {page - 2}.{shift}", note)]
    return [*flow, *_section("Plan", f"Study {drug} remains on hold since {onset:%d %b %Y}.")]
