"""What Support does, through the admin's pages."""

from tests.world import link_in, mails, text_of


def page_of(person, page="overview"):
    return f"/admin/accounts/user/{person.user.pk}/{page}/"


def submit(staff, url, **answers):
    return text_of(staff.post(url, {"reason": "They rang us", **answers}, follow=True))


def repair(staff, entitlement, page, **answers):
    return submit(staff, f"/admin/entitlements/entitlement/{entitlement.pk}/{page}/", **answers)


def propose(world, staff, person, email):
    """Returns the link that was mailed to the new address."""
    submit(staff, page_of(person, "new-address"), email=email)
    world.work()
    return link_in([mail for mail in mails("Confirm your address") if mail.to == [email.lower()]][-1])


def merge(staff, closing, kept, meanwhile=lambda: None):
    preview = staff.post(page_of(closing, "merge"), {"into": kept.email}, follow=True)
    if "carried" not in preview.context:
        return text_of(preview)
    meanwhile()
    return submit(staff, page_of(closing, "merge"), sure="on", **dict(preview.context["carried"]))
