from collections.abc import Iterable
from html import escape

from django import template
from django.utils.safestring import SafeString

register = template.Library()


@register.filter
def opening(text: Iterable[tuple[str, int | None]], counts: str) -> SafeString:
    """A packet's text, in which each count links to its line at the address `counts`."""
    parts = (
        escape(words) if line is None else f'<a class="opens" href="{escape(counts)}?line={line:d}">{escape(words)}</a>'
        for words, line in text
    )
    return SafeString("".join(parts))
