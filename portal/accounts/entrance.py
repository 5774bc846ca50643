"""allauth's pages for signing up, verifying and resetting, each leading on to where the person was going."""

from typing import Any

from allauth.account import views as allauth
from allauth.account.utils import perform_login
from django.contrib import messages
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from . import invitations
from .destinations import destination, onward
from .pending import Pending
from .verification import vouch_for

#: The address that this browser has just verified, for the sign-in form.
VERIFIED = "just_verified"


class SignIn(allauth.LoginView):
    def get_initial(self) -> dict[str, Any]:
        return {"login": self.request.session.pop(VERIFIED, "")}


class SignUp(allauth.SignupView):
    def get_initial(self) -> dict[str, Any]:
        return super().get_initial() | invitations.details_in(self.request.GET.get("invitation", ""))


class MendAddress(allauth.SignupView):
    """A new sign-up in the old one's place. It changes no account's address, so it can take none over."""

    template_name = "account/mend_address.html"

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not (pending := Pending.of(request)):
            return redirect(onward(reverse("account_signup"), destination(request)))
        self.pending = pending
        return super().dispatch(request, *args, **kwargs)

    def get_initial(self) -> dict[str, Any]:
        return {name: getattr(self.pending, name) for name in ("email", "first_name", "last_name")}

    def form_valid(self, form: Form) -> HttpResponse:
        if form.cleaned_data["email"] == self.pending.email:
            form.add_error("email", _("This is the address that we already wrote to."))
            return self.form_invalid(form)
        self.pending.withdraw()
        return super().form_valid(form)


@never_cache
def check_your_mail(request: HttpRequest) -> HttpResponse:
    pending = Pending.of(request)
    if request.method != "POST":
        return render(request, "account/verification_sent.html", {"pending": pending})
    if pending and pending.send_again(request):
        messages.success(request, _("We have sent it again."))
    elif pending:
        messages.warning(request, _("We sent one a moment ago. You can ask again in three minutes."))
    return redirect(request.get_full_path())


class Verify(allauth.ConfirmEmailView):
    def post(self, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return super().post(*args, **kwargs)
        except Http404:  # Pressed twice, or left open for too long.
            return redirect(self.request.get_full_path())

    def get_redirect_url(self) -> str:
        """The link signs in only the browser that signed up. Any other is asked for the password."""
        if self.request.user.is_authenticated:
            return super().get_redirect_url()
        self.request.session[VERIFIED] = self.object.email_address.email
        return onward(reverse("account_login"), destination(self.request))


class AskForReset(allauth.PasswordResetView):
    def get_success_url(self) -> str:
        return onward(reverse("account_reset_password_done"), destination(self.request))


class Reset(allauth.PasswordResetFromKeyView):
    def form_valid(self, form: Form) -> HttpResponse:
        """Signs in as a password does, so two-factor codes are still asked for."""
        super().form_valid(form)
        vouch_for(self.reset_user)
        self.request.session.set_expiry(0)
        return perform_login(self.request, self.reset_user, redirect_url=destination(self.request))
