from django import template
from django.utils.safestring import SafeString

from adjudication.models import Case
from adjudication.rules import classes, triggers
from adjudication.rules.stages import Stage
from adjudication.selectors import cases
from trials.access import Access
from trials.models import Study
from trials.tags import badge

register = template.Library()

TONES = {Stage.DECIDED: "good", Stage.QUERY: "warn", Stage.CLOSED: "plain", Stage.MERGED: "plain", Stage.VOID: "plain"}


@register.simple_tag
def stage_badge(case: Case) -> SafeString:
    stage = Stage(case.stage)
    return badge(stage.label, TONES.get(stage, "info"))


@register.filter
def shown(text: str, access: Access) -> str:
    """Every piece of free text goes through this."""
    return cases.shown(access, text)


@register.filter
def type_name(code: str, study: Study) -> str:
    return classes.type_name(study.definition, code)


@register.simple_tag
def grade_name(study: Study, code: str, grade: str) -> str:
    return classes.grade_name(study.definition, code, grade)


@register.filter
def seriousness(criteria: list[str], study: Study) -> str:
    names = triggers.seriousness_criteria(study.definition)
    return ", ".join(names.get(code, code) for code in criteria) or "Not serious"
