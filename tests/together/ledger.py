"""What the acts have done, and what the docs say follows from it. It imports nothing of the portal's."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any

from dateutil.relativedelta import relativedelta

NEVER = datetime.max.replace(tzinfo=UTC)


def now():
    return datetime.now(UTC)


@dataclass(eq=False)
class Student:
    browser: Any
    first_name: str
    last_name: str
    addresses: list[str]  # The present one is last.
    is_active: bool = True

    def __str__(self):
        return self.email

    @property
    def email(self):
        return self.addresses[-1]

    @property
    def name(self):
        return f"{self.first_name} {self.last_name}"


@dataclass(eq=False)
class Offer:
    """A test. From `title` on, the fields are named as in its form in the admin."""

    row: Any
    key: str
    slugs: list[str]  # The present one is last.
    window: tuple[datetime, datetime] | None = None
    title: str = ""
    is_published: bool = True
    is_paid: bool = False
    proctoring: str = ""
    attempts_allowed: int = 2
    retake_wait_hours: int = 0
    counting: str = "best"
    pass_mark: int = 50
    gives_certificate: bool = True
    certificate_months: int | None = None
    release: str = "at_once"
    release_at: datetime | None = None

    def __str__(self):
        return self.slug

    @property
    def slug(self):
        return self.slugs[-1]

    @property
    def offers(self):
        return [self]

    @property
    def has_closed(self):
        return bool(self.window) and self.window[1] <= now()

    @property
    def next_day(self):
        """When it can next be sat, unless it has closed."""
        return max(now(), self.window[0]) if self.window else now()


@dataclass(eq=False)
class Plan:
    row: Any
    slugs: list[str]
    offers: list[Offer]

    def __str__(self):
        return self.slug

    @property
    def slug(self):
        return self.slugs[-1]


@dataclass(eq=False)
class Order:
    """Access from any source: the shop, staff, a roster or a voucher."""

    student: Student
    target: Offer | Plan
    reference: str
    attempts: int | None = None
    valid_from: datetime | None = None
    valid_until: datetime | None = None
    extra_minutes: int = 0
    is_revoked: bool = False
    sent: dict[str, Any] | None = None  # The terms as the shop sent them, if it did.
    made_at: datetime = field(default_factory=now)

    def __post_init__(self):
        self.bought = {offer: offer.attempts_allowed * offer.is_paid for offer in self.target.offers}

    def __str__(self):
        return f"{self.reference} of {self.student} for {self.target}"

    def covers(self, offer):
        return offer in self.bought or offer in self.target.offers

    def is_valid(self, at):
        return not self.is_revoked and (self.valid_from or at) <= at < (self.valid_until or NEVER)


@dataclass(eq=False)
class Voucher:
    code: str
    target: Offer | Plan
    uses_left: int
    expires_at: datetime
    is_cancelled: bool = False

    def __str__(self):
        return f"a code for {self.target}"


@dataclass
class Certificate:
    name: str
    title: str
    percentage: Decimal
    earned_on: date
    valid_until: date | None
    was_proctored: bool
    has_failed: bool = False
    is_revoked_by_staff: bool = False
    requested_name: str = ""


@dataclass(eq=False)
class Sitting:
    student: Student
    offer: Offer
    row: Any  # The portal's attempt, for its addresses alone.
    candidate: Any  # At Mettl.
    session: Any  # At ExamUnit, if it is proctored.
    name: str
    payer: Order | None
    began_at: datetime = field(default_factory=now)
    ended_at: datetime | None = None
    marks: Decimal | None = None
    pass_mark: int | None = None
    holds: set[str] = field(default_factory=set)
    lifted: set[str] = field(default_factory=set)
    is_found: bool = False  # It began by a link that the portal had taken back.
    is_flagged: bool = False  # And no reviewer has seen the flag.
    may_be_doubted: bool = False  # Its proctoring had a gap, of which the portal may make a flag.
    is_voided: bool = False
    is_returned: bool = False
    is_appealed: bool = False
    is_approved: bool = False
    withdrawn_at: datetime | None = None
    is_shown: bool = False
    last_shown: tuple[Decimal, bool] | None = None
    certificate: Certificate | None = None

    def __str__(self):
        return f"attempt {self.row.number} of {self.student} at {self.offer}"

    @property
    def passed(self):
        return self.marks * 10 >= self.pass_mark

    @property
    def is_due(self):
        offer = self.offer
        has_date_come = offer.release == "on_date" and offer.release_at <= now()
        if self.withdrawn_at:
            return self.is_approved or (has_date_come and self.withdrawn_at < offer.release_at)
        return self.is_approved or has_date_come or bool(self.last_shown) or offer.release == "at_once"

    @property
    def may_be_shown(self):
        awaits_review = self.is_flagged and not self.is_shown  # A late flag hides nothing.
        return bool(self.marks) and self.is_due and not (self.is_voided or self.holds or awaits_review)

    @property
    def is_unsettled(self):
        return self.is_appealed or (not self.is_voided and bool(self.is_flagged or self.holds))

    @property
    def is_certificate_revoked(self):
        own = self.certificate
        return bool(own.is_revoked_by_staff or own.has_failed or self.is_voided or self.withdrawn_at)

    def hold(self, reason):
        if reason not in self.lifted:
            self.holds.add(reason)

    def show(self):
        """The result is on the student's page, and the certificate follows it."""
        is_news = not self.is_shown or self.last_shown != (self.marks, self.passed)
        self.is_shown, self.last_shown, self.withdrawn_at = True, (self.marks, self.passed), None
        if is_news:
            self.certify()
        if self.certificate:
            self.certificate.has_failed = not self.passed
            if not self.is_certificate_revoked:
                self.certificate.percentage = self.marks * 10

    def certify(self):
        if self.passed and self.offer.gives_certificate and not self.certificate:
            day, months = self.ended_at.date(), self.offer.certificate_months
            until = day + relativedelta(months=months) if months else None
            facts = self.name, self.offer.title, self.marks * 10, day, until, bool(self.session)
            self.certificate = Certificate(*facts)


@dataclass
class Ledger:
    students: list[Student] = field(default_factory=list)
    offers: list[Offer] = field(default_factory=list)
    plans: list[Plan] = field(default_factory=list)
    orders: list[Order] = field(default_factory=list)
    vouchers: list[Voucher] = field(default_factory=list)
    sittings: list[Sitting] = field(default_factory=list)
    #: All that Mettl ever gave. No two are alike, so a page that has one shows whose it is.
    marks: set[Decimal] = field(default_factory=set)
    #: By student and test: when they last opened it, and Mettl's link as they then had it.
    opened: dict[tuple[Student, Offer], tuple[datetime, Any]] = field(default_factory=dict)

    @property
    def present(self):
        """The students who can sign in."""
        return [student for student in self.students if student.is_active]

    @property
    def running(self):
        return [sitting for sitting in self.sittings if not sitting.ended_at]

    @property
    def ended(self):
        return [sitting for sitting in self.sittings if sitting.ended_at]

    def sittings_of(self, student, offer=None):
        return [s for s in self.sittings if s.student is student and offer in (None, s.offer)]

    def orders_of(self, student, offer, at=None):
        """Those that are valid, the first to end first."""
        own = [o for o in self.orders if o.student is student and o.covers(offer) and o.is_valid(at or now())]
        return sorted(own, key=lambda order: order.valid_until or NEVER)

    def room_in(self, order, offer):
        given = order.attempts or max(order.bought.get(offer, 0), offer.attempts_allowed)
        spent = [s for s in self.sittings if s.payer is order and s.offer is offer and not s.is_returned]
        return max(0, given - len(spent))

    def payer_for(self, student, offer):
        rooms = (order for order in self.orders_of(student, offer) if self.room_in(order, offer))
        return next(rooms, None) if offer.is_paid else None

    def attempts_left(self, student, offer, at=None):
        """The fewest and the most that they may have. These differ only for access to a free test."""
        orders = self.orders_of(student, offer, at)
        rooms = sum(self.room_in(order, offer) for order in orders)
        if offer.is_paid:
            return rooms, rooms
        spent = [sitting for sitting in self.sittings_of(student, offer) if not sitting.is_returned]
        free = max(0, offer.attempts_allowed - len(spent))
        bought = [order for order in orders if order.bought.get(offer)]
        since = min((order.made_at for order in bought), default=NEVER)
        unspent = sum(order.attempts or order.bought[offer] for order in bought) - sum(
            sitting.payer in bought or (not sitting.payer and sitting.began_at > since) for sitting in spent
        )
        return max(free, unspent), free + rooms

    def extra_minutes(self, student, offer):
        orders = self.orders_of(student, offer, offer.next_day)
        return max((order.extra_minutes for order in orders), default=0)

    def has_just_opened(self, student, offer):
        """Someone on their way in keeps the terms that they had, for an hour."""
        at, _ = self.opened.get((student, offer), (None, None))
        return bool(at) and now() - at < timedelta(hours=1)

    def revoke(self, order):
        """A test that it pays for is held, unless another order can pay."""
        order.is_revoked = True
        for sitting in self.running:
            if sitting.payer is order and "revoked" not in sitting.holds | sitting.lifted:
                sitting.payer = None
                if self.attempts_left(sitting.student, sitting.offer)[1]:
                    sitting.payer = self.payer_for(sitting.student, sitting.offer)
                else:
                    sitting.payer = order
                    sitting.hold("revoked")

    def restore(self, order):
        order.is_revoked = False
        for sitting in self.sittings:
            if sitting.payer is order:
                sitting.holds.discard("revoked")
                sitting.lifted.discard("revoked")
