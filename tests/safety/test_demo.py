import pytest

from accounts.actors import OPERATOR
from demo.simulators import NAMES
from demo.work.safety import seed
from safety.frame import worklists
from tests.support.processes import ROOT
from tests.support.trial import Trial
from trials.actions.studies import save_study
from trials.roles import Role


@pytest.mark.parametrize("name", NAMES)
def test_each_example_study_gets_safety_work_for_the_site_the_officer_and_the_desk(db, name):
    trial = Trial(save_study(source=(ROOT / f"demo/studies/{name}.yaml").read_bytes(), by=OPERATOR))
    trial.participant(arm=trial.study.definition.control)
    roles = (Role.SITE, Role.SAFETY_OFFICER, Role.UNBLINDED_SAFETY_OFFICER)
    seed(trial.study, {role: [trial.user(role)] for role in roles})
    assert {work.title for role in roles for work in worklists(trial.access(role)) if work.total} >= {
        "Queries on safety cases",
        "Safety cases to follow up",
        "Safety reports to send",
        "Safety cases to assess",
        "Regulatory reports at the unblinded desk",
    }
