"""Made-up data for the example studies, written as plain input files. The same seed and day give the same bytes."""

from datetime import date, datetime
from importlib import import_module
from pathlib import Path

from trials.definition import parse_study
from trials.problems import Refused

STUDIES = Path(__file__).parent.parent / "studies"
DEFAULT_SEED = 1
MAX_PARTICIPANTS = 200_000

# How many each study has randomized so far, which leaves it part of the way to its target.
RANDOMIZED = {"post-discharge": 3450, "outpatient": 2200, "inpatient": 76, "sequential": 176, "emergency-pain": 400}
NAMES = tuple(RANDOMIZED)
TABLES = (
    *("participants", "allocation", "sites", "events", "saes", "submissions", "visits", "deviations"),
    *("adverse_events", "measurements", "history", "medications", "exposure"),
)


def study_file(name: str) -> Path:
    if name not in NAMES:
        raise Refused(f"There is no example study '{name}'. Choose from {', '.join(NAMES)}.")
    return STUDIES / f"{name}.yaml"


def _check_folder(folder: Path) -> None:
    """Files of these names may be a real trial's, so only an earlier simulation is ever written over."""
    earlier = folder / "study.yaml"
    if earlier.exists():
        if b"\nsimulated: true" not in earlier.read_bytes():
            raise Refused(f"{earlier} is not a simulated study. Choose another folder.")
    elif found := [path.name for name in TABLES if (path := folder / f"{name}.csv").exists()]:
        raise Refused(f"{folder} already holds {', '.join(found)}. Choose another folder.")


def write_study(
    name: str,
    out: Path | str,
    participants: int | None = None,
    seed: int = DEFAULT_SEED,
    today: date | None = None,
    finished: bool = False,
) -> Path:
    """Write `study.yaml` and input files for so many randomized participants, all dated before `today`.

    A `finished` trial has reached its target, and follow-up and adjudication are over.
    Returns the path of the study file.
    """
    from demo.simulators.files import write_tables
    from demo.simulators.trial import Trial

    source = study_file(name).read_bytes()
    study = parse_study(source)
    usual = study.enrolment.target if finished and study.enrolment else RANDOMIZED[name]
    size = usual if participants is None else participants
    if not 1 <= size <= MAX_PARTICIPANTS:
        raise Refused(f"The number of participants must be from 1 to {MAX_PARTICIPANTS:,}, not {size:,}.")
    if seed < 0:
        raise Refused(f"The seed cannot be negative, as {seed} is.")
    trial = Trial(study, size, seed, finished)
    import_module(f"{__name__}.{name.replace('-', '_')}").simulate(trial)
    folder = Path(out)
    _check_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for table in TABLES:
        (folder / f"{table}.csv").unlink(missing_ok=True)
    write_tables(trial.tables(), folder, today or datetime.now(study.zone).date())
    (folder / "study.yaml").write_bytes(source)
    return folder / "study.yaml"
