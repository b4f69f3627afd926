from datetime import datetime

from safety.clocks import Calendar, Rulebook
from safety.models import ClockBasis
from trials.definition.reporting_rules import ReportingRule
from trials.definition.safety import ReportRecipient
from trials.models import Study


def calendar(study: Study) -> Calendar:
    return Calendar(study.zone, study.definition.holidays)


def rulebook(study: Study) -> Rulebook:
    """The study's rules, and those that amendments took out, whose clocks still run."""
    basis = ClockBasis.objects.filter(study=study).first() or ClockBasis()
    rules = study.definition.safety.all_rules
    former = {code: ReportingRule.model_validate(rule) for code, rule in basis.rules.items() if code not in rules}
    retired = {code: datetime.fromisoformat(at) for code, at in basis.retired.items() if code in former}
    return Rulebook(rules | former, calendar(study), retired)


def recipient(study: Study, rule: ReportingRule) -> ReportRecipient:
    return study.definition.safety.all_recipients.get(rule.recipient) or ReportRecipient(name=rule.recipient)
