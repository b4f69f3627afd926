"""The words that people and CDISC's code lists use for each of our codes."""

from tabular import fold

Words = dict[str, object]


def words(**synonyms: str) -> Words:
    """Each code, and each of its comma-separated synonyms, folded."""
    return {fold(word): code for code, listed in synonyms.items() for word in [code, *listed.split(",")] if word}


def _answers(*, yes: str, no: str, unknown: str) -> Words:
    listed = ((True, yes), (False, no), (None, unknown))
    return {fold(word): answer for answer, synonyms in listed for word in synonyms.split(",")}


YES_NO = _answers(
    yes="yes,y,true,t,1,checked,ja,oui,sí,si,wahr,vrai",
    no="no,n,false,f,0,unchecked,nein,non,falsch,faux",
    unknown="unknown,u,unk,not assessed,pending",
)
RELATED = YES_NO | _answers(
    yes="related,suspected,certain,likely,very likely,reasonable possibility,definite,definitely,definitely related,"
    "probable,probably,probably related,possible,possibly,possibly related",
    no="none,not related,unrelated,not suspected,unlikely,unlikely related,unlikely to be related,remote,"
    "remotely related,doubtful,definitely not related,probably not related,no reasonable possibility",
    unknown="not assessable,unassessable,not applicable",
)
EXPECTED = YES_NO | _answers(yes="expected,listed", no="unexpected,not expected,unlisted", unknown="unknown")
MAJOR = YES_NO | _answers(yes="major,important,critical", no="minor,not important,non-important", unknown="unknown")
VERDICTS = words(confirmed="", disconfirmed="not confirmed", insufficient="insufficient information") | {"pending": ""}
KINDS = words(sae="serious adverse event", pregnancy="", liver_injury="dili,possible liver injury")
CRITERIA = words(
    death="fatal,results in death",
    life_threatening="",
    hospitalization="hospitalisation",
    disability="incapacity",
    congenital_anomaly="birth defect",
    important_medical_event="medically important,medically significant",
    infectious_transmission="",
)
OUTCOMES = words(
    recovered="resolved,recovered/resolved",
    recovering="resolving,recovering/resolving",
    not_recovered="not resolved,not recovered/not resolved,ongoing",
    recovered_with_sequelae="resolved with sequelae,recovered/resolved with sequelae",
    fatal="death,died",
    unknown="",
)
SEVERITIES = (
    words(mild="", moderate="", severe="", life_threatening="", fatal="death")
    | {f"{prefix}{grade}": str(grade) for grade in range(1, 6) for prefix in ("", "grade")}
    | {"unknown": ""}
)
ACTIONS = words(
    none="dose not changed,no change,continued",
    reduced="dose reduced,dose rate reduced",
    increased="dose increased",
    interrupted="drug interrupted,dose interrupted",
    withdrawn="drug withdrawn,stopped,discontinued",
    not_applicable="",
    unknown="",
)
