from collections.abc import Sequence
from typing import Any

from django import forms
from django.db.models import QuerySet

from accounts.models import User
from reporting import permissions
from reporting.models import BoardMeeting, Packet
from reporting.selectors.monitoring import Alert
from trials.forms import DayField, ReasonField, SignatureForm
from trials.models import Study
from trials.selectors import holders

SPONSOR_READS = "The sponsor reads this, so name no result by arm."
USUAL_AGENDA = """Open session
1. Conflicts of interest, and the last minutes
2. Enrolment, retention and data quality
Closed session
3. Safety
4. Efficacy and interim monitoring
5. Recommendation"""


class PacketForm(forms.Form):
    kind = forms.ChoiceField(
        choices=Packet.Kind.choices,
        widget=forms.RadioSelect,
        initial=Packet.Kind.MONTHLY,
        help_text="A final report is a draft until the database is locked.",
    )
    cutoff = DayField(help_text="The last day whose events count.")


class MeetingForm(forms.Form):
    date = DayField(future=True)
    packet = forms.ModelChoiceField(Packet.objects.none(), required=False, empty_label="None yet")
    agenda = forms.CharField(
        widget=forms.Textarea({"rows": 8}), max_length=20_000, initial=USUAL_AGENDA, help_text=SPONSOR_READS
    )

    def __init__(self, *, study: Study, **options: Any) -> None:
        super().__init__(**options)
        released = study.packets.filter(set_aside="").exclude(release=None).select_related("cut")
        self.fields["packet"].queryset = released  # type: ignore[attr-defined]


class MeetingChangeForm(MeetingForm):
    reason = ReasonField(label="Reason for the change")
    revision = forms.IntegerField(widget=forms.HiddenInput)


def _minutes(label: str, help_text: str) -> forms.CharField:
    widget = forms.Textarea({"rows": 7})
    return forms.CharField(label=label, help_text=help_text, widget=widget, required=False, max_length=100_000)


class MinutesForm(forms.Form):
    present = forms.ModelMultipleChoiceField(User.objects.none(), widget=forms.CheckboxSelectMultiple)
    guests = forms.CharField(label="Others at the open session", required=False, max_length=2000)
    open_minutes = _minutes("Minutes of the open session", SPONSOR_READS)
    closed_minutes = _minutes("Minutes of the closed session", "For the board and the unblinded statistician alone.")
    recommendation = forms.ChoiceField(
        choices=BoardMeeting.Recommendation.choices, widget=forms.RadioSelect, required=False
    )
    advice = _minutes("Advice to the sponsor", f"{SPONSOR_READS} Later packets repeat it.")
    revision = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, *, study: Study, **options: Any) -> None:
        super().__init__(**options)
        self.fields["present"].queryset = holders(study, *permissions.BOARD)  # type: ignore[attr-defined]


class RecommendationForm(SignatureForm):
    revision = forms.IntegerField(widget=forms.HiddenInput)


class LockForm(SignatureForm):
    reason = ReasonField()
    # What the signer meant, in case somebody else locked or unlocked meanwhile.
    locked = forms.BooleanField(widget=forms.HiddenInput, required=False)


class ConditionalPowerForm(forms.Form):
    packet = forms.ModelChoiceField(Packet.objects.none(), empty_label=None)
    assumed = forms.FloatField(
        label="An assumption of your own",
        required=False,
        min_value=-100,
        max_value=100,
        help_text="By how many percentage points treatment truly improves the risk. Negative for harm.",
        widget=forms.NumberInput({"class": "short", "step": "any"}),
    )

    def __init__(self, data: Any, *, packets: QuerySet[Packet], by_wins: bool) -> None:
        super().__init__(data)
        self.fields["packet"].queryset = packets  # type: ignore[attr-defined]
        if by_wins:
            self.fields["assumed"].help_text = "By how many percentage points the true win proportion is above 50%."

    @property
    def benefit(self) -> float | None:
        points = self.cleaned_data["assumed"]
        return None if points is None else points / 100


class AlertNoteForm(forms.Form):
    alert = forms.TypedChoiceField(coerce=int, widget=forms.RadioSelect)
    note = ReasonField(label="What is being done")

    def __init__(self, *, waiting: Sequence[Alert], **options: Any) -> None:
        super().__init__(**options)
        choices = [(alert.number, f"{alert.title}: {alert.detail}") for alert in waiting]
        self.fields["alert"].choices = choices  # type: ignore[attr-defined]
