"""Our words for what allauth says in passing. Its pages and mails are in `templates`."""

from django.utils.translation import gettext_lazy as _

WRONG_CODE = _("That code is not right. Check it and try again.")
WRONG_PASSWORD = _("That password is not right. Try again, or choose a new one.")
OTHERS_PROVIDER = _("That sign-in belongs to another account here. Sign out, then sign in with it.")
OTHERS_ADDRESS = _("Another account has this address. Sign in to that one, or use another address.")
VERIFY_FIRST = _("First confirm your new email address, or cancel the change.")

ACCOUNT_ERRORS = {
    "duplicate_email": _("Your account has this address already."),
    "email_password_mismatch": _("The address or the password is not right. Check both and try again."),
    "enter_current_password": WRONG_PASSWORD,
    "incorrect_code": WRONG_CODE,
    "incorrect_password": WRONG_PASSWORD,
    "rate_limited": _("Wait a few minutes, then try again."),
    "too_many_login_attempts": _("Too many failed login attempts. Wait five minutes, then try again."),
}
TWO_FACTOR_ERRORS = {
    "add_email_blocked": _("To change your address, first turn two-factor codes off."),
    "cannot_generate_recovery_codes": _("Turn two-factor codes on first."),
    "incorrect_code": WRONG_CODE,
    "unverified_email": VERIFY_FIRST,
}
PROVIDER_ERRORS = {
    "connected_other": OTHERS_PROVIDER,
    "no_password": _("Choose a password first, or you would have no way to sign in."),
    "no_verified_email": VERIFY_FIRST,
}

#: By the name of allauth's template. An empty one is not shown, because the page that follows says it.
MESSAGES = {
    "account_connected": _("You can now sign in with this provider."),
    "account_connected_other": OTHERS_PROVIDER,
    "account_connected_updated": _("You can now sign in with this provider."),
    "account_disconnected": _("That provider no longer signs you in."),
    "cannot_delete_primary_email": _("You sign in with this address, so it cannot be removed."),
    "email_confirmation_failed": OTHERS_ADDRESS,
    "email_confirmation_sent": _("We have sent a link to %(email)s."),
    "email_confirmed": _("Your address is confirmed."),
    "email_deleted": _("The change is cancelled. Your address stays as it was."),
    "logged_in": _("You are signed in as %(user)s."),
    "logged_out": _("You are signed out."),
    "login_code_sent": "",
    "password_changed": _("Your new password is saved."),
    "password_set": _("Your new password is saved."),
    "primary_email_set": _("Your address is confirmed."),
    "process_expired": _("That took too long. Begin again."),
    "recovery_codes_generated": _("Here are your new recovery codes."),
    "totp_activated": _("Two-factor codes are on."),
    "totp_deactivated": _("Two-factor codes are off."),
    "unverified_primary_email": VERIFY_FIRST,
}
