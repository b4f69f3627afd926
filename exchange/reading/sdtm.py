"""CDISC SDTM domains as plain sheets. Only the variables named here are read, so no treatment or dose comes along."""

from collections.abc import Callable
from itertools import compress

from exchange.reading import arms, cells, plain
from exchange.reading.layouts import LAYOUTS
from exchange.reading.sheets import Context, Sheet
from tabular import Table, fold
from trials.problems import Problem

_CRITERIA = {
    "AESDTH": "death",
    "AESLIFE": "life_threatening",
    "AESHOSP": "hospitalization",
    "AESDISAB": "disability",
    "AESCONG": "congenital_anomaly",
    "AESMIE": "important_medical_event",
}
_NO_TERM = {"", "NA", "UNCODED", "NOT CODED", "*UNCODED*"}
_WITHDRAWALS = {"WITHDRAWAL BY SUBJECT", "WITHDRAWAL OF CONSENT", "WITHDREW CONSENT", "CONSENT WITHDRAWN"}
_DEMOGRAPHICS = {"age": "AGE", "sex": "SEX", "race": "RACE", "ethnic": "ETHNIC", "country": "COUNTRY"}


class _Domain:
    def __init__(self, name: str, file: str, table: Table, context: Context) -> None:
        self.name, self.file, self.table, self.context = name, file, table, context
        self.prefix = name.upper()

    def first(self, variables: str) -> list[str]:
        """In each row, the first of these variables that has a value. `--` stands for the domain."""
        columns = [self.table[name] for name in variables.replace("--", self.prefix).split() if name in self.table]
        nothing = ("",) if "TESTCD" in variables else _NO_TERM  # NA is also sodium.
        merged = [""] * len(self.table)
        for column in reversed(columns):
            merged = [other if text in nothing else text for text, other in zip(column, merged, strict=True)]
        return merged

    def sheet(self, kind: str, /, **variables: str) -> Sheet:
        """A column whose variables are all absent is absent too."""
        sheet = Sheet(kind, self.name, self.file, self.table.rows, {}, {}, table=self.table, forgiving=True)
        for column, names in ({"participant": "USUBJID"} | variables).items():
            if present := [name for name in names.replace("--", self.prefix).split() if name in self.table]:
                sheet.labels[column], sheet.columns[column] = present[0], self.first(names)
        if "id" in sheet.columns:  # A sequence number is a number, which some programs write as 1.0.
            sheet.columns["id"] = [text.removesuffix(".0") for text in sheet.columns["id"]]
        return sheet

    def happened(self) -> list[bool]:
        return [occurred.upper() != "N" for occurred in self.first("--OCCUR")]

    def require(self, sheet: Sheet, column: str, what: str) -> None:
        if count := sheet.keep([bool(text) for text in sheet.columns[column]]):
            self.context.note(self.file, f"Rows without {what} were passed over: {count:,}.")


def _demographics(domain: _Domain) -> list[Sheet]:
    settings, table = domain.context.study.sdtm, domain.table
    declared = {code: code for code in domain.context.study.variables if code in table}
    wanted = _DEMOGRAPHICS | declared | settings.baseline
    sheet = domain.sheet(
        "participants",
        site="SITEID",
        randomized=settings.randomized or "RANDDTC RANDDT RFSTDTC",
        first_dose="RFXSTDTC",
        last_dose="RFXENDTC",
        last_contact=settings.last_contact or "RFPENDTC RFENDTC",
        screened="DMDTC RFICDTC",
        consented="RFICDTC",
        died="DTHDTC",
        **{name: variable for name, variable in wanted.items() if name not in LAYOUTS["participants"].columns},
    )
    planned = domain.first("ARMCD ARM")
    reasons = domain.first("ARMNRS ARMCD ARM")
    failed = [fold(reason) in arms.NO_ARM for reason in reasons]
    days = sheet.columns.get("randomized", [""] * len(table))
    known = arms.spellings(domain.context.study)
    undated = [bool(arms.arm_of(arm, known)) and not day for arm, day in zip(planned, days, strict=True)]
    if any(undated):
        text = f"{sum(undated):,} with an arm but no reference date count as randomized on consent or screening."
        domain.context.note(domain.file, f"{text} A RANDOMIZED record in DS gives the true day.")
    fallback = domain.first("RFICDTC DMDTC")
    sheet.columns["randomized"] = [
        "" if out else early if guess else day
        for out, guess, day, early in zip(failed, undated, days, fallback, strict=True)
    ]
    sheet.columns["exclusion_reason"] = ["Screen failure" * ("fail" in fold(reason)) for reason in reasons]
    if units := {unit for unit in map(str.upper, domain.first("AGEU")) if unit not in ("", "YEARS")}:
        domain.context.note(domain.file, f"Ages are kept as given, in {', '.join(sorted(units)).lower()}.", "AGE")
    return plain.sort_columns(sheet, domain.context)


def _disposition(domain: _Domain) -> list[Sheet]:
    people: dict[str, tuple[int, dict[str, str]]] = {}
    variables = ("USUBJID", "DSDECOD DSTERM", "DSTERM", "DSCAT", "DSSCAT", "EPOCH")
    days = cells.sortable_days(domain.sheet("participants", day="DSSTDTC DSDTC"), "day", domain.context)
    records = list(zip(domain.table.rows, *map(domain.first, variables), days, strict=True))
    for row, code, decoded, said, category, scope, epoch, day in records:
        facts = people.setdefault(code, (row, {}))[1]
        what, reason = decoded.upper(), decoded.capitalize()
        if what in ("RANDOMIZED", "RANDOMISED"):
            facts.setdefault("randomized", "" if domain.context.study.sdtm.randomized else day)
        elif what == "INFORMED CONSENT OBTAINED":
            facts["consented"] = min(facts.get("consented") or day, day or facts.get("consented", ""))
        elif category.upper() not in ("", "DISPOSITION EVENT"):
            continue
        elif what == "SCREEN FAILURE":
            facts["exclusion_reason"] = (said or decoded).capitalize()
        elif any(word in scope.upper() for word in ("TREATMENT", "DRUG")):
            if what != "COMPLETED":
                facts |= {"drug_stopped": day, "drug_stopped_reason": reason}
        elif what == "COMPLETED":
            if epoch.upper() not in ("SCREENING", "RUN-IN"):
                facts["completed"] = max(facts.get("completed", ""), day)
        elif day >= facts.get("discontinued", ""):
            facts |= {"discontinued": day, "discontinued_reason": reason}
            facts |= {"withdrawn": day} if what in _WITHDRAWALS else {}
        if what == "DEATH":
            facts["died"] = day
    for _, facts in people.values():
        if facts.get("discontinued", "") > facts.get("completed", ""):
            facts.pop("completed", None)  # An earlier epoch's.
    names = ["completed", "discontinued", "discontinued_reason", "withdrawn", "drug_stopped", "drug_stopped_reason"]
    names += ["randomized", "consented", "died", "exclusion_reason"]
    columns = {"participant": list(people)} | {
        name: [facts.get(name, "") for _, facts in people.values()] for name in names
    }
    labels = dict.fromkeys(names, "DSSTDTC") | {"participant": "USUBJID"}
    rows = [row for row, _ in people.values()]
    return [Sheet("participants", "ds", domain.file, rows, labels, columns, {}, False, domain.table, forgiving=True)]


def _adverse_events(domain: _Domain) -> list[Sheet]:
    sheet = domain.sheet(
        "adverse_events",
        id="AESEQ",
        term="AEDECOD",
        verbatim="AETERM",
        body_system="AEBODSYS AESOC",
        onset="AESTDTC",
        end="AEENDTC",
        severity="AESEV AETOXGR",
        serious="AESER",
        related="AEREL",
        action="AEACN",
        outcome="AEOUT",
    )
    met = zip(*([flag.upper() in ("Y", "YES") for flag in domain.table[name]] for name in _CRITERIA), strict=True)
    sheet.columns["criteria"] = [";".join(compress(_CRITERIA.values(), flags)) for flags in met]
    sheet.keep(domain.happened())
    return [sheet]


def _exposure(domain: _Domain) -> list[Sheet]:
    sheet = domain.sheet("exposure", start="EXSTDTC", end="EXENDTC")
    sheet.keep(domain.happened())
    domain.require(sheet, "start", "a start date")
    return [sheet]


def _visits(domain: _Domain) -> list[Sheet]:
    sheet = domain.sheet("visits", visit="VISIT SVUPDES VISITNUM", date="SVSTDTC SVENDTC")
    sheet.columns["completed"] = ["yes" if occurred else "no" for occurred in domain.happened()]
    return [sheet]


def _findings(domain: _Domain) -> list[Sheet]:
    # A value, its unit and its limits must come from one scale.
    if standard := any(domain.first("--STRESN")):
        scale = {"value": "--STRESN", "unit": "--STRESU", "low": "--STNRLO", "high": "--STNRHI"}
    else:
        scale = {"value": "--ORRES", "unit": "--ORRESU", "low": "--ORNRLO", "high": "--ORNRHI"}
    sheet = domain.sheet("measurements", id="--SEQ", code="--TESTCD", taken="--DTC", visit="VISIT", **scale)
    texts = sheet.columns.get("value", [""] * len(sheet))
    if standard:  # A result beyond a limit of measurement is in the text alone.
        worded = zip(texts, domain.first("--STRESC"), strict=True)
        texts = [text or (said if said.startswith(tuple(cells.BOUNDS)) else "") for text, said in worded]
    # A grade such as 2+ is a result, but no number. Among standard numbers it is a fault, to be told.
    words = {
        text
        for text in set(texts)
        if cells.numbers(sheet, [text.lstrip(f"{cells.BOUNDS}= ")], domain.context).errors
        and not (standard and (text[0] == "#" or (text[0] not in cells.BOUNDS and any(map(str.isdigit, text)))))
    }
    sheet.columns["value"] = ["" if text in words else text for text in texts]
    domain.require(sheet, "value", "a numeric result")
    domain.require(sheet, "taken", "a date")
    return [sheet]


def _occurrences(kind: str, **variables: str) -> Callable[[_Domain], list[Sheet]]:
    def convert(domain: _Domain) -> list[Sheet]:
        sheet = domain.sheet(kind, id="--SEQ", **variables)
        sheet.keep(domain.happened())
        return [sheet]

    return convert


def _deviations(domain: _Domain) -> list[Sheet]:
    sheet = domain.sheet("deviations", id="DVSEQ", date="DVSTDTC", category="DVDECOD DVTERM", description="DVTERM")
    sheet.columns["major"] = [str(category.upper() in ("MAJOR", "IMPORTANT")) for category in domain.first("DVCAT")]
    domain.require(sheet, "date", "a date")
    return [sheet]


# Each domain's converter, and the variables that it cannot do without.
DOMAINS: dict[str, tuple[Callable[[_Domain], list[Sheet]], str]] = {
    "dm": (_demographics, "SITEID"),
    "ds": (_disposition, "DSDECOD DSSTDTC"),
    "ae": (_adverse_events, "AETERM"),
    "ex": (_exposure, "EXSTDTC"),
    "sv": (_visits, "VISIT SVSTDTC"),
    "lb": (_findings, "LBTESTCD LBDTC"),
    "vs": (_findings, "VSTESTCD VSDTC"),
    "mh": (_occurrences("history", term="MHDECOD MHTERM", body_system="MHBODSYS MHSOC"), "MHTERM"),
    "cm": (
        _occurrences("medications", name="CMDECOD CMTRT", drug_class="CMCLAS", start="CMSTDTC", end="CMENDTC"),
        "CMTRT",
    ),
    "dv": (_deviations, "DVTERM DVSTDTC"),
}


def expected_names(name: str) -> list[str]:
    return ["STUDYID", "DOMAIN", "USUBJID", *DOMAINS[name][1].split()]


def sheets(name: str, file: str, table: Table, context: Context) -> list[Sheet]:
    convert, needed = DOMAINS[name]
    settings = context.study.sdtm
    named = [settings.last_contact, settings.randomized, *settings.baseline.values()] if name == "dm" else []
    missing = [variable for variable in ["USUBJID", *needed.split(), *named] if variable and variable not in table]
    if name == "ae" and "AEDECOD" in table and "AETERM" in missing:
        missing.remove("AETERM")
    context.problems += [
        Problem(file, "This variable is required.", table.header_row, variable) for variable in missing
    ]
    if missing:
        return []
    domain = _Domain(name, file, table, context)
    found = convert(domain)
    if label := next((variable for variable in ("ARMCD", "ARM") if variable in table), None):
        found.append(plain.arm_sheet(domain.sheet("allocation"), label, domain.first("ARMCD ARM")))
    return found
