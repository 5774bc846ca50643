import re
import secrets
import unicodedata
from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from assessments.catalog.refusals import Refusal

from .grants import grant
from .models import Entitlement, Voucher, VoucherBatch

if TYPE_CHECKING:
    from portal.accounts.models import User

ALPHABET = "23456789ABCDEFGHJKMNPQRSTVWXYZ"  # Nothing that reads as something else.
LENGTH = 12  # 59 bits.
MAX_BATCH = 10_000


def issue(batch: VoucherBatch, count: int) -> None:
    codes = ("".join(secrets.choice(ALPHABET) for _ in range(LENGTH)) for _ in range(count))
    Voucher.objects.bulk_create(Voucher(batch=batch, code=code, uses_left=batch.max_uses) for code in codes)


@transaction.atomic
def redeem(user: "User", typed: str) -> Entitlement:
    code = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", typed)).upper()
    voucher = Voucher.objects.select_for_update().filter(code=code).first()
    if voucher is None:
        raise Refusal(_("We do not know that code. Check it and try again."))
    batch, reference = voucher.batch, f"voucher {voucher}"
    if not user.is_verified:
        raise Refusal(_("Verify your email address first."))
    if Entitlement.objects.filter(Q(user=user) | Q(email=user.email), reference=reference).exists():
        raise Refusal(_("You have already used this code."))
    if batch.expires_at and batch.expires_at <= timezone.now():
        raise Refusal(_("This code has expired."))
    if voucher.uses_left == 0:
        raise Refusal(_("This code has been used up."))
    Voucher.objects.filter(pk=voucher.pk).update(uses_left=F("uses_left") - 1)
    return grant(user.email, batch.target, reference=reference, attempts=batch.attempts, cohort=batch.cohort)[
        0
    ]
