import re
import secrets
import unicodedata
from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal

from .grants import grant
from .models import Entitlement, Plan, Voucher, VoucherBatch

if TYPE_CHECKING:
    from portal.accounts.models import User

ALPHABET = "23456789ABCDEFGHJKMNPQRSTVWXYZ"  # Nothing that reads as something else.
LENGTH = 12  # 59 bits.
MAX_BATCH = 10_000


def issue(batch: VoucherBatch, count: int) -> None:
    codes = ("".join(secrets.choice(ALPHABET) for _ in range(LENGTH)) for _ in range(count))
    Voucher.objects.bulk_create(Voucher(batch=batch, code=code, uses_left=batch.max_uses) for code in codes)


def _locked(typed: str) -> Voucher:
    code = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", typed)).upper()
    voucher = Voucher.objects.select_for_update().filter(code=code).first()
    if voucher is None:
        raise Refusal(_("We do not know that code. Check it and try again."))
    return voucher


@transaction.atomic
def cancel(typed: str) -> Voucher:
    """Nobody can redeem it any more. What it has granted stays."""
    voucher = _locked(typed)
    voucher.uses_left, voucher.cancelled_at = 0, voucher.cancelled_at or timezone.now()
    voucher.save()
    return voucher


@transaction.atomic
def redeem(user: "User", typed: str) -> Entitlement:
    voucher = _locked(typed)
    batch, reference = voucher.batch, f"voucher {voucher}"
    if not user.is_verified:
        raise Refusal(_("Verify your email address first."))
    if Entitlement.objects.filter(Q(user=user) | Q(email=user.email), reference=reference).exists():
        raise Refusal(_("You have already used this code."))
    if voucher.cancelled_at:
        raise Refusal(_("This code was cancelled."))
    if batch.expires_at and batch.expires_at <= timezone.now():
        raise Refusal(_("This code has expired."))
    if voucher.uses_left == 0:
        raise Refusal(_("This code has been used up."))
    target = batch.target
    if not any(map(_can_be_taken, target.offerings.all() if isinstance(target, Plan) else [target])):
        raise Refusal(_("%s has closed or is not available, so your code was not used.") % target)
    Voucher.objects.filter(pk=voucher.pk).update(uses_left=F("uses_left") - 1)
    return grant(user.email, target, reference=reference, attempts=batch.attempts, cohort=batch.cohort)[0]


def _can_be_taken(offering: Offering) -> bool:
    """Now, or in a window that is still to come."""
    return any(run.is_open(timezone.now()) for run in offering.public_runs)
