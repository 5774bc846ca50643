"""What happens on a portal before it is upgraded. `make.py` runs this on the released code.

Its imports, like those of `recording.py`, are therefore the release's and not today's.
"""

import re
from datetime import timedelta
from uuid import uuid4

from allauth.account.models import EmailAddress, EmailConfirmation
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialToken
from django.contrib.auth.models import Permission
from django.test import Client
from django.utils import timezone

from assessments.attempts.models import Attempt
from assessments.backoffice import publishing, uploads
from assessments.backoffice.models import Erasure
from assessments.entitlements.models import Plan, Voucher
from integrations.inbox.processing import process_next
from integrations.outbox import runner
from tests.world import PASSWORD, fresh, key_of, seat_of, window

CERTIFIED = {"pass_mark": 60, "gives_certificate": True}
TESTS = {
    "free": {"attempts_allowed": 2, **CERTIFIED},
    "paid": {"paid": True, "attempts_allowed": 2, **CERTIFIED},
    "latest": {"attempts_allowed": 3, "counting": "latest", "retake_wait_hours": 1, **CERTIFIED},
    "proctored": {"proctored": True, "mail_invitations": True, **CERTIFIED},
    "paid-proctored": {"paid": True, "proctored": True},
    "certificates-off": CERTIFIED,
    "mark-raised": CERTIFIED,
    "mark-lowered": CERTIFIED,
    "by-hand": {"release": "by_hand", **CERTIFIED},
}


class Story:
    """Each person's address says what happens to them."""

    def __init__(self, world):
        self.world, self.people = world, {}
        self.admin, self.reviewer = world.admin(), world.staff("Reviewers")
        self.tests = {slug: world.offer(slug, **fields) for slug, fields in TESTS.items()}
        self.tests["on-date"] = world.offer("on-date", release="on_date", release_at=from_now(hours=7))
        self.tests["exam-day"] = world.offer("exam-day", paid=True, proctored=True, window=window(1, 2))
        for chapter in (self.staff, self.results, self.holds, self.reviews, self.access, self.edits):
            chapter()
            world.later(minutes=1)
        world.later(hours=5)
        self.open_attempts()
        world.beat()
        self.unfinished_work()

    def __getitem__(self, name):
        if name not in self.people:
            person = self.world.student(f"{name}@example.org", name.replace("-", " ").title(), "Núñez")
            person.logout()
            person.post("/accounts/login/", {"login": person.email, "password": PASSWORD})
            self.people[name] = person
        return self.people[name]

    def sit(self, name, slug, marks=7.5, **how):
        return self.world.sit(self[name], self.tests[slug], marks, **how)

    def begin(self, name, slug):
        return self.world.begin(self[name], self.tests[slug])

    def start(self, name, slug):
        return self.world.start(self[name], self.tests[slug])

    def grant(self, name, slug="paid", **terms):
        return self.world.grant(self[name], self.tests[slug], **{"reference": f"order-{name}", **terms})

    def walk_in(self, name, slug):
        seat = key_of(self.tests[slug]), self[name].email
        self.world.mettl.walk_in(*seat)
        self.world.mettl.sit(*seat, 8.25)
        self.world.later(seconds=5)
        self.world.beat()
        return Attempt.objects.get(user=self[name].user)

    def flagged(self, name):
        attempt = self.begin(name, "proctored")
        self.world.examunit.report(attempt.session.candidate_id, "MANUAL", "Looked away")
        return self.world.finish(attempt, 8.5)

    def decide(self, attempt, decision):
        seen = [flag["key"] for flag in fresh(attempt).session.flags]
        self.review(attempt, "decide", decision=decision, reason="Seen on the recording.", seen=seen)

    def review(self, attempt, step, **form):
        self.reviewer.post(f"/admin/backoffice/review/{attempt.pk}/{step}/", form)

    def appeal(self, name, attempt):
        self[name].post(f"/attempts/{attempt.uuid}/appeal/", {"text": "The power went.\nTwice."})

    def erase(self, name):
        person = self[name]
        person.post("/accounts/erasure/")
        self.admin.act("erase", Erasure.objects.get(user=person.user), sure="on")

    def roster(self, content):
        return uploads.upload("roster.csv", content.encode(), date_order="", notify=True, by=self.admin.user)

    def staff(self):
        page = self.admin.post("/admin/backoffice/apitoken/add/", {"name": "Shop", "reads_results": "on"})
        self.token = re.search(r"portal_[\w-]{43}", page.content.decode())[0]
        user = self.reviewer.user
        user.user_permissions.add(Permission.objects.get(codename="view_offering"))
        TOTP.activate(user, generate_totp_secret())
        account = SocialAccount.objects.create(user=user, provider="sso", uid="42")
        Client().post("/accounts/login/", {"login": "nobody@example.org", "password": "wrong"})
        # The portal leaves these three of allauth's tables empty.
        app = SocialApp.objects.create(provider="unused", name="Unused", client_id="portal")
        SocialToken.objects.create(app=app, account=account, token="made up")
        EmailConfirmation.create(EmailAddress.objects.get(user=user))

    def results(self):
        self.sit("passed", "free")
        self.sit("failed", "free", 3.25)
        self.sit("at-the-mark", "free", 6)
        self.world.mettl.grade(*seat_of(self.sit("regraded", "free", 7)), 5)
        self.sit("retook", "free", 8)
        self.sit("retook", "latest", 9)
        self.world.later(minutes=61)
        self.sit("retook", "free", 4)
        self.sit("retook", "latest", 5)
        self.admin.act("give_back", self.sit("given-back", "free", 9), reason="A power cut")
        self.sit("unmarked", "free", None)
        self.sit("unreleased", "by-hand", 6.25)
        self.sit("unreleased", "on-date", 6.75)
        self.admin.act("release", self.sit("passed", "by-hand", 9.5))
        self.world.faults.fail("pdf", 200, times=None)
        self.sit("without-pdf", "free")
        for _ in range(5):
            self.world.later(seconds=20)
        self.world.faults.clear()
        self.sit("erased", "proctored")
        self.erase("erased")
        del self.people["erased"]

    def holds(self):
        self.walk_in("held-unentitled", "paid")
        self.walk_in("held-unproctored", "proctored")
        self.admin.act("lift_hold", self.walk_in("hold-lifted", "paid"))
        entitlement = self.grant("held-revoked")
        attempt = self.begin("held-revoked", "paid")
        self.admin.act("revoke", entitlement, reason="Refunded")
        self.world.later(seconds=5)
        self.world.finish(attempt)
        attempt = self.start("held-address", "free")
        self["held-address"].change_address(self.world, "held-address.new@example.org")
        self.world.later(seconds=5)
        self.people["heir"] = self.world.student("held-address@example.org", "Heir")
        self.world.later(seconds=5)
        self.world.mettl.sit(*seat_of(attempt))

    def reviews(self):
        self.sit("passed", "proctored")
        self.flagged("flagged")
        self.decide(self.flagged("cleared"), "cleared")
        self.decide(attempt := self.flagged("voided"), "voided")
        self.appeal("voided", attempt)
        self.decide(self.sit("voided-after-release", "proctored"), "voided")
        self.decide(attempt := self.flagged("appeal-upheld"), "voided")
        self.appeal("appeal-upheld", attempt)
        self.review(attempt, "answer", answer="Try again.", return_attempt="on")
        self.appeal("failed", Attempt.objects.get(user=self["failed"].user))

    def access(self):
        self.grant("buyer", cohort="Spring", extra_minutes=15)
        self.grant("buyer", reference="order-again", attempts=1)
        self.grant("spent", attempts=1)
        self.grant("expired", valid_until=from_now(hours=1))
        self.grant("upcoming", valid_from=from_now(days=30))
        self.grant("moved")
        refunded = self.grant("refunded")
        for name in ("buyer", "spent", "expired", "moved", "refunded"):
            self.sit(name, "paid")
        self.start("refunded", "paid")
        self.admin.act("revoke", refunded, reason="Refunded")
        self["moved"].change_address(self.world, "moved.new@example.org")
        self.world.grant("unattached@example.org", self.tests["paid"], reference="order-unattached")
        both = [self.tests[slug].pk for slug in ("paid", "paid-proctored")]
        self.admin.post("/admin/entitlements/plan/add/", {"title": "All", "slug": "all", "offerings": both})
        self.world.grant(self["on-a-plan"], Plan.objects.get(), reference="order-plan")
        self.sit("on-a-plan", "paid-proctored")
        batch = {"name": "Fair", "offering": both[0], "count": 2, "max_uses": 1}
        self.admin.post("/admin/entitlements/voucherbatch/add/", batch)
        self["by-voucher"].post("/redeem/", {"code": str(Voucher.objects.first())})
        rows = "".join(f"{self[name].email},exam-day,Autumn\n" for name in ("in-advance", "passed"))
        uploads.confirm(self.roster(f"email,test,cohort\n{rows}"))
        self.grant("extra-time", "exam-day", extra_minutes=30)
        self.prepare_exam_day()

    def prepare_exam_day(self):
        self.admin.post(f"/admin/catalog/offering/{self.tests['exam-day'].pk}/exam-day/")

    def edits(self):
        for slug, marks, changes in [
            ("certificates-off", 7.5, {"gives_certificate": False}),
            ("mark-raised", 7.5, {"pass_mark": 80}),
            ("mark-lowered", 5, {"pass_mark": 40, "title": "Renamed"}),
        ]:
            self.sit("before-the-edit", slug, marks)
            vars(offering := fresh(self.tests[slug])).update(changes)
            publishing.save(offering)
        self.sit("after-the-edit", "certificates-off")
        self.sit("after-the-edit", "mark-raised", 9)

    def open_attempts(self):
        self.start("ready", "free")
        self.begin("under-way", "proctored")
        self.world.mettl.refused_emails.add(self["blocked"].email)
        self.start("blocked", "free")
        self.sit("to-be-erased", "free")
        self.sit("retaking", "free", 2)
        self["asked-for-erasure"].post("/accounts/erasure/")

    def unfinished_work(self):
        """The workers get no further than each step says."""
        world = self.world
        ending, unread = self.begin("just-finished", "proctored"), self.begin("events-unread", "proctored")
        withdrawn = self.start("withdrawn", "proctored")
        world.mettl.finish(*seat_of(ending), 9)
        self.deliver()
        process_next()
        runner.run_next("routine")
        self["session-owed"].press_start(self.tests["proctored"])
        world.faults.fail("create_candidate", 503)
        while runner.run_next("urgent"):
            pass
        self.admin.act("give_back", withdrawn, reason="Ill")
        self["registering"].press_start(self.tests["free"])
        self["retaking"].press_start(self.tests["free"])
        world.examunit.report(unread.session.candidate_id, "MANUAL", "A phone")
        world.mettl.finish(*seat_of(unread), 6.5)
        world.mettl.grade(key_of(self.tests["free"]), self["at-the-mark"].email, 6.5)
        self.deliver()
        world.mettl.walk_in(key_of(self.tests["free"]), "newcomer@example.org")
        world.mettl.sit(key_of(self.tests["free"]), "newcomer@example.org", 4.5)
        world.lose_events()
        self.grant("newcomer", "exam-day")
        self.prepare_exam_day()
        self.erase("to-be-erased")
        uploads.confirm(self.roster("email,test\nannounced@example.org,paid\n"))
        large = self.roster("email,test\nimported@example.org,paid\n" + "\n" * uploads.INLINE_BYTES)
        uploads.run_in_worker(uploads.work.ROSTER.jobs(large.pk).get())
        uploads.confirm(fresh(large))
        publishing.save(fresh(self.tests["paid"]))
        Client().post("/accounts/password/reset/", {"email": self["passed"].email})
        runner._claim("bulk", uuid4())  # By a worker that is then stopped.

    def deliver(self):
        for delivery in self.world.sandbox.courier.take():
            assert self.world.post(delivery).status_code == 200


def from_now(**duration):
    return timezone.now() + timedelta(**duration)
