from typing import Any

from django import forms
from django.contrib.auth import forms as auth
from django.http import HttpRequest

from accounts import actions, lockout
from accounts.models import User


class SignInForm(auth.AuthenticationForm):
    error_messages = {"invalid_login": "The username or the password is wrong.", "inactive": "This account is closed."}


class NewPasswordForm(auth.SetPasswordForm):
    def __init__(self, user: User, *arguments: Any, **options: Any) -> None:
        super().__init__(user, *arguments, **options)
        self.fields["new_password1"].help_text = "At least 12 characters. A few unrelated words make a good one."
        self.fields["new_password2"].label, self.fields["new_password2"].help_text = "Type it again", ""

    def clean_new_password1(self) -> str:
        if self.user.check_password(self.cleaned_data["new_password1"]):
            raise forms.ValidationError("This is your present password. Choose another.")
        return self.cleaned_data["new_password1"]

    def save(self, commit: bool = True) -> Any:
        actions.set_password(user=self.user, password=self.cleaned_data["new_password1"])
        return self.user


class ChangePasswordForm(NewPasswordForm):
    present = forms.CharField(label="Present password", strip=False, widget=forms.PasswordInput)
    field_order = ["present"]

    def __init__(self, request: HttpRequest, user: User, *arguments: Any) -> None:
        super().__init__(user, *arguments)
        self.request = request

    def clean_present(self) -> str:
        if not lockout.confirm_identity(self.request, self.cleaned_data["present"]):
            raise forms.ValidationError("This is not your password.")
        return ""

    def clean_new_password1(self) -> str:
        # Without the present password, this check would let a stranger at the keyboard guess at it uncounted.
        return self.cleaned_data["new_password1"] if "present" in self.errors else super().clean_new_password1()


class AddressForm(forms.Form):
    email = forms.EmailField(label="Your mail address")


class CodeForm(forms.Form):
    code = forms.CharField(max_length=30, widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}))
