import pytest

from accounts.actors import OPERATOR
from blinding.actions.randomization import randomize
from demo.simulators import NAMES, write_study
from demo.work.allocation import seed
from exchange.importing import load
from tests.support.trial import Trial
from trials.models import Study
from trials.roles import Role


@pytest.mark.parametrize("name", NAMES)
def test_each_example_leaves_somebody_ready_to_be_randomized(db, tmp_path, name):
    study_file = write_study(name, tmp_path, participants=40)
    study = Study.objects.get(code=load(study_file, [tmp_path / "participants.csv"], by=OPERATOR).study)
    trial = Trial(study)
    site = trial.user("site", sites=[study.sites.first().code])
    seed(study, {Role.SITE: [site], Role.UNBLINDED_STATISTICIAN: [trial.user("unblinded_statistician")]})
    participant = randomize(participant=study.participants.get(code="NEW-1"), by=site).participant
    assert participant.packs.count() == (name != "emergency-pain")
