"""Finds the columns that carry arms, by name and by content, so that they reach the vault or nothing at all.

What is said to a blinded person about such a column is the same under any shuffle of its cells.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from exchange.reading.sheets import Batch, Context, Sheet
from tabular import fold
from tabular.table import is_missing
from trials.definition import StudyDefinition
from trials.problems import Problem

FIRM, LIKELY = "arm", "likely arm"

_GROUP = "(arm|treatment|trt|group|treatmentarm|treatmentgroup)"
_CERTAIN = re.compile(
    rf"((study|treatment|trt|planned)?arm|(randomi[sz](ed|ation)|rand|assigned|allocated){_GROUP}|allocation)(cd|code|name)?"
    r"|trt(01)?p"
)
_PLANNED = re.compile(r"(planned|study)?(treatment|trt|tx|rx|drug|group|grp)(group|grp|assignment|cd|code|name)?")
# The arm as treated, numbered or dosed. These reveal it, but do not say what was allocated.
_REVEALING = re.compile(
    rf"(act|actual|received){_GROUP}\w*|{_GROUP}(received|given|actual)|armn(um|o|umber)?|trt(\d\d|seq)?[ap]n?"
    r"|tr\d\d[ap]g\dn?|e[xc](trt|dose|dostxt|dostot|lot)|avgdd|cumdose|(study|assigned|planned)?dose(group|level|mg)?"
    r"|kittype|(is|on)?placebo"
)
NO_ARM = {"scrnfail", "screenfailure", "notassgn", "notassigned", "notrandomized", "notrandomised"}
_HIDDEN = {"blinded", "blind", "masked", "dummy"}
_COMMON_WORDS = {"yes", "none", "low", "high", "medium", "true", "false"}


def spellings(study: StudyDefinition) -> dict[str, str]:
    names = {fold(arm.name): code for code, arm in study.arms.items()}
    return names | {spelling: code for code in study.arms for spelling in (fold(code), code)}


def arm_of(text: str, known: Mapping[str, str]) -> str | None:
    """The arm's code; '' for a cell that names no arm; None for one that is not understood."""
    key = text if text in known else fold(text.removesuffix(".0"))
    return known.get(key, "" if is_missing(text) or key in NO_ARM | _HIDDEN else None)


def is_named_for_arms(name: str) -> bool:
    return bool(_CERTAIN.fullmatch(fold(name)) or _REVEALING.fullmatch(fold(name)))


def is_planned_arm(name: str) -> bool:
    return bool(_CERTAIN.fullmatch(fold(name)) or _PLANNED.fullmatch(fold(name)))


def standing(name: str, texts: list[str], study: StudyDefinition, *, declared: bool = False) -> str | None:
    """FIRM or LIKELY for a column that gives the allocation, 'withheld' for one that may betray it, or None."""
    folded = fold(name)
    if _CERTAIN.fullmatch(folded):
        return FIRM
    understood, plain, mostly = _content(texts, study)
    revealing, planned = _REVEALING.fullmatch(folded), _PLANNED.fullmatch(folded)
    if understood and not revealing and (plain or (planned and not declared)):
        return LIKELY
    if (mostly and plain) or (revealing and "dose" not in folded):
        return "withheld"
    # Where arms are A and B, or 0 and 1, an innocent column can look the same. Declaring it says that it is.
    return "withheld" if not declared and (mostly or revealing or planned) else None


def holds_arms(texts: list[str], study: StudyDefinition) -> bool:
    understood, plain, _ = _content(texts, study)
    return understood and plain


def _content(texts: list[str], study: StudyDefinition) -> tuple[bool, bool, bool]:
    """Whether every value is an arm; whether they are plainly several arms and not just A and B; whether most are."""
    counts = Counter(texts)
    if len(counts) > 200:
        return False, False, False
    known = spellings(study)
    distinctive = {word for word in known if len(word) > 2 and not word.isdigit()} - _COMMON_WORDS
    arms = {text: arm for text in counts if (arm := arm_of(text, known)) != ""}
    # 'Placebo tablet' and 'Drug 5 mg' name their arms too.
    named = {text: arm or _named_within(text, known, distinctive) for text, arm in arms.items()}
    hits = sum(counts[text] for text, arm in named.items() if arm)
    telling = any(_named_within(text, known, distinctive) for text in named)
    several = len(set(named.values()) - {None}) > 1
    share = hits / max(1, sum(counts[text] for text in arms))
    return (
        bool(arms) and None not in arms.values(),
        telling and (several or (len(arms) <= len(study.arms) and share > 0)),
        share >= 0.8 or (telling and len(arms) <= len(study.arms)),
    )


def _named_within(text: str, known: Mapping[str, str], distinctive: set[str]) -> str | None:
    words = [fold(text), *(map(fold, text.split()) if len(text) < 40 else ())]
    return next((known[word] for word in words if word in distinctive), None)


def allocation(sheet: Sheet, context: Context) -> Batch:
    """The rows of an allocation sheet that name an arm, with its code."""
    known = spellings(context.study)
    texts = sheet.columns["arm"]
    codes = {text: arm_of(text, known) for text in dict.fromkeys(texts)}
    cause = f"is not an arm of this study. Its arms are {', '.join(context.study.arms)}."
    wrong = [(index, f"{context.quote(text)} {cause}") for index, text in enumerate(texts) if codes[text] is None]
    if "arms" not in context.unsound:
        refuse(sheet, wrong, f"A value {cause}", context)
    columns = {"participant": sheet.columns["participant"], "arm": [codes[text] for text in texts]}
    batch = Batch("allocation", sheet.origin, sheet.file, sheet.rows, sheet.labels, columns, complete=sheet.complete)
    batch.keep([bool(code) for code in columns["arm"]])
    return batch


def refuse(rows: Sheet | Batch, causes: list[tuple[int, str]], in_general: str, context: Context) -> None:
    """Which rows are wrong, and how many, can be the allocation itself."""
    if context.unblinded:
        context.refuse(rows, "arm", causes)
    elif causes:
        cause = f"{in_general} An unblinded statistician who imports the file is shown the rows."
        context.problems.append(Problem(rows.file, cause, column=rows.labels.get("arm", "arm")))


def combine(batches: list[Batch], context: Context) -> dict[str, str]:
    """Each participant's arm. Columns that only look like the allocation count where no other does."""
    firm = [batch for batch in batches if batch.origin != LIKELY]
    arms: dict[str, str] = {}
    for batch in firm or batches:
        pairs = enumerate(zip(batch.columns["participant"], batch.columns["arm"], strict=True))
        clashes = [
            (index, f"Participant '{code}' has another arm in an earlier row or file.")
            for index, (code, arm) in pairs
            if arms.setdefault(code, arm) != arm
        ]
        refuse(batch, clashes, "A participant has another arm in an earlier row or file.", context)
    return arms


def gives_away(values: Mapping[str, str], arms: Mapping[str, str]) -> bool:
    """Whether a variable, by participant, tells each one's arm. By chance that has odds of under one in a million."""
    seen: dict[str, Counter[str]] = defaultdict(Counter)
    for participant, value in values.items():
        if participant in arms:
            seen[value][arms[participant]] += 1
    sizes = sum(seen.values(), Counter[str]()) if len(seen) <= 12 else Counter()
    return len(sizes) > 1 and min(sizes.values()) >= 20 and all(len(counts) == 1 for counts in seen.values())
