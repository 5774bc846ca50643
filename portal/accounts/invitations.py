"""The link that fills in the sign-up form for someone who was given access before they had an account.

It holds no personal data and proves nothing: invitations get forwarded, so the address is still verified.
"""

from datetime import timedelta

from django.core import signing

from assessments.entitlements.models import Entitlement

LIFE = timedelta(days=90)


def _signer(email: str) -> signing.TimestampSigner:
    """Salted with the address, so that a link that went to a wrong one dies when staff correct it."""
    return signing.TimestampSigner(salt=f"invitation to {email}", sep=".")


def token_for(entitlement: Entitlement) -> str:
    return _signer(entitlement.email).sign(str(entitlement.pk))


def details_in(token: str) -> dict[str, str]:
    """What we know of the invited person. Nothing, once they have an account or no access."""
    number = token.partition(".")[0]
    waiting = Entitlement.objects.filter(user=None, revoked_at=None)
    try:
        entitlement = waiting.get(pk=int(number))
        _signer(entitlement.email).unsign(token, max_age=LIFE)
    except (ValueError, Entitlement.DoesNotExist, signing.BadSignature):
        return {}
    return {name: getattr(entitlement, name) for name in ("email", "first_name", "last_name")}
