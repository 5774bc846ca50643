"""The work that orders owe. Each comment says what the job's key is."""

from datetime import timedelta

from integrations.outbox.models import Lane
from integrations.outbox.work import Work

LINK = Work("orders.link", Lane.PAYMENTS, max_wait=timedelta(seconds=15))  # order
CHECK = Work("orders.check", Lane.PAYMENTS)  # order
TRACE = Work("orders.trace", Lane.PAYMENTS)  # a provider's id of a payment
REFUND = Work("orders.refund", Lane.PAYMENTS)  # repayment
FIND_STRANDED = Work("orders.find_stranded", Lane.BULK, every=timedelta(days=1))
