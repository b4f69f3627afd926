"""Tags that every template has without loading them."""

from datetime import date
from typing import Any

from django import template
from django.db.models import Model
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from audit import progress
from trials.navigation import Panel

register = template.Library()


@register.simple_tag
def badge(text: object, tone: str = "plain") -> SafeString:
    """Tones: plain, info, good, warn and bad. The words carry the meaning; the tone only backs them."""
    return format_html('<span class="tag tag-{}">{}</span>', tone, text)


@register.simple_tag
def due(day: date | None) -> str:
    """A due date, and how long is left, in the study's zone."""
    if day is None:
        return ""
    left = (day - timezone.localdate()).days
    days = f"{abs(left):,} day{'' if abs(left) == 1 else 's'}"
    words, tone = (f"{days} overdue", "bad") if left < 0 else (f"{days} left", "warn" if left <= 2 else "plain")
    return format_html(
        '<span class="text-nowrap">{} {}</span>', f"{day:%d %b %Y}", badge(words if left else "Due today", tone)
    )


@register.inclusion_tag("trials/signature.html")
def signature(signature: Any) -> dict[str, Any]:
    return {"signature": signature}


@register.inclusion_tag("trials/progress.html")
def progress_bar(subject: Model | str) -> dict[str, Any]:
    """Show it only while the work runs. It polls its own page, and reloads that once the page no longer shows it."""
    return {"progress": progress.of(subject)}


@register.simple_tag(takes_context=True)
def panel_body(context: template.Context, panel: Panel) -> str:
    assert context.template is not None
    with context.push(panel.context):
        return context.template.engine.get_template(panel.template).render(context) if panel.template else ""
