from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django import forms
from rest_framework.request import Request

from accounts.actors import Signer
from accounts.models import User
from trials.access import Access
from trials.api.errors import Invalid
from trials.api.inputs import fill
from trials.forms import SignatureForm
from trials.models import Study


@dataclass
class Call:
    """One request, from a caller whose token and permission have been checked."""

    request: Request
    access: Access
    takes: type[forms.Form]
    # Without the password. From a query string or a multipart body it is `textual`, and each value is a list.
    body: dict[str, Any]
    textual: bool
    confirmed: Signer | None = None

    @property
    def user(self) -> User:
        return self.access.user

    @property
    def study(self) -> Study:
        return self.access.study

    @property
    def signer(self) -> Signer:
        if self.confirmed is None:
            raise Invalid({"password": ["A signature needs your password."]})
        return self.confirmed

    def form(self, **options: Any) -> Any:
        """The endpoint's form, to be fitted as its page fits it and then passed to `check`."""
        if not issubclass(self.takes, SignatureForm):
            return self.takes(**options)
        form = self.takes(request=self.request, **options)
        del form.fields["password"]
        return form

    def check(self, form: forms.BaseForm, body: Mapping[str, Any] | None = None) -> dict[str, Any]:
        return fill(form, self.body if body is None else body, textual=self.textual)

    def take(self, name: str, field: forms.Field) -> Any:
        """Check one field and take it out of the body, where the API's form of it is not the page's."""
        form = forms.Form()
        form.fields[name] = field
        return self.check(form, {name: self.body.pop(name)} if name in self.body else {})[name]

    def given(self, **options: Any) -> dict[str, Any]:
        """The cleaned input. `options` go to the form."""
        return self.check(self.form(**options))
