"""Signing in with a mailed code. It stands in for the password, and for nothing else."""

from typing import Any

from allauth.account import forms as allauth_forms
from allauth.account import views as allauth
from allauth.account.internal.stagekit import clear_login
from allauth.socialaccount.models import SocialAccount
from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from .destinations import destination, onward
from .models import User
from .verification import vouch_for


def who_may_use_a_code(email: str) -> User | None:
    """Only an account's present address opens it: anyone can ask to change theirs to somebody else's."""
    user = User.objects.filter(email=email.lower(), is_active=True).first()
    if user is None or User.objects.unproven().filter(pk=user.pk).exists():
        return user
    # Single sign-on may ask for a second factor of its own, which a code would get round.
    needs_provider = not user.has_usable_password() and SocialAccount.objects.filter(user=user).exists()
    return user if user.is_verified and not needs_provider else None


class AddressForm(allauth_forms.RequestLoginCodeForm):
    def clean_email(self) -> str:
        email = super().clean_email()
        self._user = who_may_use_a_code(email)
        return email


class AskForCode(allauth.RequestLoginCodeView):
    form_class = AddressForm

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Whoever comes here begins again. allauth would send them back to the code that they lack."""
        if not request.user.is_authenticated:
            clear_login(request)
        return super().dispatch(request, *args, **kwargs)


class TypeCode(allauth.ConfirmLoginCodeView):
    def form_valid(self, form: Form) -> HttpResponse:
        user = self._process.user
        if user is None or user != who_may_use_a_code(self._process.state["email"]):
            self._process.abort()
            messages.error(self.request, _("That code no longer works. Ask for a new one."))
            return redirect(onward(reverse("account_request_login_code"), destination(self.request)))
        if vouch_for(user):
            # Whoever typed that password had not proved the address, and may be somebody else.
            user.set_unusable_password()
            user.save(update_fields=["password"])
            messages.info(
                self.request, _("To sign in with a password next time, choose one in your profile.")
            )
        self.request.session.set_expiry(0)
        return super().form_valid(form)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """After a lapsed code or three wrong ones, they are still on their way to the same page."""
        response = super().dispatch(request, *args, **kwargs)
        if response.get("Location") == (again := reverse("account_request_login_code")):
            return redirect(onward(again, destination(request)))
        return response
