from typing import Any

from django import forms
from django.db.models import QuerySet

from blinding.models import Pack, Shipment
from blinding.pack_lists import LONGEST, SHORTEST
from trials.definition.allocation import AllocationPlan
from trials.forms import DayField, ReasonField
from trials.models import Study

_SHORT = {"class": "short", "autocomplete": "off"}


class EligibilityForm(forms.Form):
    """`held` has the last answers, by the criterion's text."""

    def __init__(self, *, plan: AllocationPlan, held: dict[str, bool], **options: Any) -> None:
        super().__init__(**options)
        for code, criterion in plan.criteria.items():
            if criterion.variable is None:
                self.fields[code] = forms.ChoiceField(
                    label=criterion.text,
                    choices={"yes": "Yes", "no": "No"},
                    widget=forms.RadioSelect,
                    initial={True: "yes", False: "no", None: None}[held.get(criterion.text)],
                )

    @property
    def answers(self) -> dict[str, bool]:
        return {code: answer == "yes" for code, answer in self.cleaned_data.items()}


class RandomizeForm(forms.Form):
    confirmed = forms.BooleanField(label="This is the right participant, and the details above are correct")
    seen = forms.CharField(widget=forms.HiddenInput)


class ReplaceForm(forms.Form):
    reason = ReasonField(label="What happened to the pack")
    pack = forms.ModelChoiceField(Pack.objects.none(), to_field_name="number", widget=forms.HiddenInput)

    def __init__(self, *, packs: QuerySet[Pack], **options: Any) -> None:
        super().__init__(**options)
        self.fields["pack"].queryset = packs  # type: ignore[attr-defined]


class DamageForm(forms.Form):
    pack = forms.ModelChoiceField(
        Pack.objects.none(),
        label="Pack number",
        to_field_name="number",
        widget=forms.TextInput(_SHORT),
        error_messages={"invalid_choice": "None of your packs has this number."},
    )
    reason = ReasonField(label="What is wrong with it")

    def __init__(self, *, packs: QuerySet[Pack], **options: Any) -> None:
        super().__init__(**options)
        self.fields["pack"].queryset = packs  # type: ignore[attr-defined]


class ReceiptForm(forms.Form):
    def __init__(self, *, shipment: Shipment, **options: Any) -> None:
        super().__init__(**options)
        self.fields["damaged"] = forms.MultipleChoiceField(
            label="Packs that are damaged or missing",
            required=False,
            choices=[(pack.number, pack.number) for pack in shipment.packs.order_by("number")],
            widget=forms.CheckboxSelectMultiple,
        )


class MakePacksForm(forms.Form):
    count = forms.IntegerField(
        label="How many packs",
        min_value=SHORTEST,
        max_value=LONGEST,
        widget=forms.NumberInput(_SHORT),
        help_text="Rounded up, so that the arms are exactly in their ratio.",
    )
    expires = DayField(label="Last day of use", future=True, help_text="One date for all arms.")


class LoadPacksForm(forms.Form):
    file = forms.FileField(help_text="CSV or Excel, with the columns pack, arm and expires.")


class ShipForm(forms.Form):
    def __init__(self, *, study: Study, **options: Any) -> None:
        super().__init__(**options)
        self.fields["site"] = forms.ModelChoiceField(
            study.sites.all(), to_field_name="code", empty_label="Choose a site"
        )
        self.fields["count"] = forms.IntegerField(
            label="How many packs", min_value=1, max_value=1000, widget=forms.NumberInput(_SHORT)
        )


class ProbabilityForm(forms.Form):
    percent = forms.IntegerField(
        label="Chance of the arm that balances best, in percent",
        min_value=51,
        max_value=100,
        widget=forms.NumberInput(_SHORT),
    )
    reason = ReasonField()
