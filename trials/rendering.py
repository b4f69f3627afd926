"""How every form looks: `{{ form }}` gives its errors at the top, then its fields."""

from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting


class StyledField(forms.BoundField):
    @property
    def is_tick(self) -> bool:
        return isinstance(self.field.widget, forms.CheckboxInput)

    @property
    def is_optional(self) -> bool:
        return not self.field.required and not self.is_tick and not self.field.disabled

    def build_widget_attrs(self, attrs: dict[str, Any], widget: Any = None) -> dict[str, Any]:
        attrs, widget = super().build_widget_attrs(attrs, widget), widget or self.field.widget
        if widget.is_hidden:
            return attrs
        if isinstance(widget, forms.RadioSelect):
            style = "choices"
        elif isinstance(widget, forms.CheckboxInput):
            style = "form-check-input"
        else:
            style = "form-select" if isinstance(widget, forms.Select) else "form-control"
        defaults: dict[str, Any] = {}
        if isinstance(widget, forms.DateTimeInput):
            defaults = {"placeholder": "DD Mon YYYY HH:MM", "autocomplete": "off"}
            style += " short"
        elif isinstance(widget, forms.DateInput):
            defaults = {"placeholder": "DD Mon YYYY", "autocomplete": "off"}
            style += " short"
        elif isinstance(widget, forms.NumberInput):
            style += " short"
        elif isinstance(widget, forms.Textarea) and widget.attrs.get("rows") == "10":
            attrs["rows"] = "3"
        attrs |= {name: value for name, value in defaults.items() if name not in widget.attrs}
        return attrs | {"class": f"{style} {widget.attrs.get('class', '')}".strip()}


class Renderer(TemplatesSetting):
    form_template_name = "trials/forms/form.html"
    field_template_name = "trials/forms/field.html"
    bound_field_class = StyledField
