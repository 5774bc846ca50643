"""The money that the providers hold, against the portal's takings and the access that it gave."""

from collections import Counter
from collections.abc import Iterator

from .evidence import Evidence

ACCESS = "SELECT email, reference FROM entitlements_entitlement WHERE revoked_at IS NULL"
TAKINGS = """
    SELECT o.reference, sum(e.received - e.returned) AS kept
    FROM orders_order o JOIN orders_entry e ON e.order_id = o.id GROUP BY o.reference
"""


def matches_access(evidence: Evidence) -> Iterator[str]:
    stage, sandbox = evidence.stage, evidence.sandbox
    links = sandbox.stripe.all_links() + sandbox.razorpay.all_links()
    given = Counter((row.email, row.reference) for row in stage.query(ACCESS) if row.reference[:4] == "ORD-")
    paid = Counter((link.email, link.reference) for link in links if link.kept)
    yield from (f"{email} paid for {order}, and has no access." for email, order in paid - given)
    yield from (
        f"{email} has access by {order}, whose money we do not hold." for email, order in given - paid
    )
    takings = {row.reference: row.kept for row in stage.query(TAKINGS)}
    for link in links:
        if (counted := takings.get(link.reference)) != link.kept:
            yield f"The provider holds {link.kept} for {link.reference}, and the takings have {counted}."
    for student in evidence.day.students:
        theirs = [link for link in links if link.email == student.email]
        refunds = sum(len(payment.refunds) for link in theirs for payment in link.payments)
        if (len(theirs), refunds) != (student.buys, student.buys and student.is_revoked):
            yield f"{student.email} has {len(theirs)} payment links and {refunds} refunds."
        mails = (mail for mail in stage.mailbox.received if mail.to == student.email)
        if (
            receipts := len({mail.message_id for mail in mails if "We received" in mail.text})
        ) != student.buys:
            yield f"{student.email} was mailed {receipts} receipts."
