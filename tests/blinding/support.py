from datetime import timedelta

from accounts.actors import OPERATOR
from blinding import sealed, vault
from blinding.actions import randomization, supplies
from blinding.selectors import stock
from tests.support.trial import Trial

VARIABLES = {
    "age": {"name": "Age", "kind": "number"},
    "sex": {"name": "Sex", "levels": {"F": "Female", "M": "Male"}},
}
CRITERIA = {
    "adult": {"text": "Aged 18 or over", "variable": "age", "min": 18},
    "bleeding": {"text": "Has had a major bleed in the last 30 days", "exclusion": True},
}


class Randomizing(Trial):
    """A study that randomizes here. The keywords are those of its `allocation` block."""

    def __init__(self, **plan):
        super().__init__(variables=VARIABLES, strata=["sex"], allocation={"method": "blocks", **plan})

    def screen(self, sex="F", **facts):
        usual = {"consented": self.study.today(), "baseline": {"age": "60", "sex": sex}, "first_dose": None}
        return self.participant(arm=None, randomized=None, **usual | facts)

    def randomize(self, participant=None):
        participant = participant or self.screen()
        randomization.randomize(participant=participant, by=self.user("site"))
        return participant

    def make(self, count=40, days=365):
        supplies.make_packs(study=self.study, count=count, expires=self.study.today() + timedelta(days), by=OPERATOR)

    def supply(self, count=8, site="S1"):
        shipment = supplies.ship(site=self.site(site), count=count, by=OPERATOR)
        supplies.receive(shipment=shipment, by=OPERATOR)
        return shipment

    def spoil(self, packs):
        for pack in packs:
            supplies.take_out_of_use(pack=pack, by=OPERATOR, reason="Wet")

    def shelf(self, arm=None):
        return [pack for pack in stock.on_shelf(self.site(), self.study) if arm in (None, self.inside(pack))]

    def inside(self, pack):
        return sealed.arm_of(self.study, pack)

    def arms(self):
        return vault.read_allocation(study=self.study, by=OPERATOR, purpose="Test")
