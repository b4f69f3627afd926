import json
from dataclasses import replace

import pandas as pd
import pytest
from scipy import stats

from audit.encoding import canonical
from demo.simulators import NAMES
from reporting.cut import ClosedPart
from reporting.edition import Edition
from reporting.monitoring.findings import all_findings
from reporting.packet.build import build_document
from reporting.packet.document import Figure, Statement, Table, texts
from tests.reporting.monitoring.cuts import Written, simulated_cut

RULES = dict(zip(NAMES, (2, 2, 3, 3, 1), strict=True))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("participants", "kind"), [(1, "monthly"), (6, "final"), (260, "quarterly")])
def test_each_rule_has_its_sentence_and_its_figure_at_any_size(name, participants, kind, tmp_path):
    written = Written(simulated_cut(name, tmp_path, participants, kind=kind))
    assert len(written.statements) == RULES[name]
    drawn = [block.chart.draw(480) for block in written.blocks if isinstance(block, Figure)]
    assert len(drawn) >= RULES[name] or participants < 260
    assert not any(word in written.text.split() for word in ("nan", "None", "inf", "–"))


@pytest.mark.parametrize(("name", "participants"), [("outpatient", 200), ("inpatient", 60), ("sequential", 260)])
def test_a_stored_look_is_printed_by_the_next_cut_and_cannot_be_taken_twice(name, participants, tmp_path):
    cut = simulated_cut(name, tmp_path, participants)
    findings = all_findings(Edition(cut), cut.study.monitoring)
    rows = json.loads(canonical([one.ledger_row() | {"look": 1, "cutoff": cut.cutoff} for one in findings]))
    again = replace(cut, closed=ClosedPart({**cut.closed.frames, "looks": rows}))
    assert not any(one.stage.new for one in all_findings(Edition(again), cut.study.monitoring))
    written = Written(again)
    assert "was on the data to 30 Jun 2025" in written.text
    for row in rows:
        printed = written.get("information", "monitoring_looks", row=f"{row['rule']} / 1", arm=row["arm"])
        assert printed == row["information"]


def test_nothing_of_it_is_in_the_open_packet(tmp_path):
    cut = simulated_cut("sequential", tmp_path, kind="monthly")
    for document, present in ((build_document(cut), True), (build_document(cut.without_arms()), False)):
        words = " ".join(
            str(text) for section in document.sections for block in section.blocks for text in texts(block)
        )
        assert ("stopping boundary" in words) == present
        assert any(key.table.startswith("monitoring") for key, _ in document.results) == present


def test_a_continuous_primary_endpoint_is_the_first_table_by_arm_and_only_pooled_in_the_open(tmp_path):
    cut = simulated_cut("emergency-pain", tmp_path, 80, kind="monthly")
    readings = pd.read_csv(tmp_path / "measurements.csv").query("code == 'PAIN'").sort_values("taken")
    scores = readings.groupby("participant")["value"]
    falls = (scores.first() - scores.last())[scores.size() > 1]
    arms = pd.read_csv(tmp_path / "allocation.csv", index_col="participant")["arm"][falls.index]
    own, weight = falls[arms == "OWN"], falls[arms == "WEIGHT"]

    def printed(cut):
        document = build_document(cut)
        titles = [block.title for block in document.sections[0].blocks if isinstance(block, Table)]
        assert titles[:2] == ["Primary endpoint: Fall in pain", "Main harm"]
        return {(key.arm, key.statistic): value for key, value in document.results if key.table == "primary_measure"}

    closed, pooled = printed(cut), printed(cut.without_arms())
    assert (closed["OWN", "N"], closed["WEIGHT", "N"]) == (len(own), len(weight))
    assert [closed["OWN", name] for name in ("mean", "sd", "md_lo", "md_hi")] == pytest.approx(
        [own.mean(), own.std(), *stats.ttest_ind(own, weight, equal_var=False).confidence_interval()]
    )
    assert {arm for arm, _ in pooled} == {"ALL"}
    assert pooled["ALL", "mean"] == pytest.approx(falls.mean())


def test_a_hierarchical_endpoint_leads_the_first_page(tmp_path):
    page = build_document(simulated_cut("inpatient", tmp_path, 40, kind="monthly")).sections[0].blocks
    assert "The win proportion is" in str(next(block for block in page if isinstance(block, Statement)).text)
    titles = [block.title for block in page if isinstance(block, Table) and block.title]
    assert titles == ["Primary endpoint: D-dimer to day 8 (mg/L)", "Main harm"]
