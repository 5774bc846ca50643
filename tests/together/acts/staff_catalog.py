"""Staff, on the tests and the plan."""

from datetime import timedelta

from tests.editing import edit, edit_as, exam_day
from tests.reviewing import send

from ..doors import moment_fields
from ..ledger import now
from ..play import act


def change(play, offer, **changes):
    play.tell(changes)
    dated = moment_fields("release_at", changes["release_at"]) if "release_at" in changes else {}
    edit(play.world, offer.row, may_close=True, **changes, **dated)
    vars(offer).update(changes)


def some_test(play):
    return play.pick(play.ledger.offers)


@act(3)
def changes_a_pass_mark(play):
    change(play, some_test(play), pass_mark=play.dice.choice([40, 50, 70, 85]))


@act(2)
def changes_the_attempts(play):
    change(play, some_test(play), attempts_allowed=play.dice.choice([1, 1, 2, 4]))


@act(2)
def changes_the_release(play):
    date = now().replace(microsecond=0) + timedelta(days=play.dice.choice([1, 12]))
    ways = [{"release": "at_once"}, {"release": "by_hand"}, {"release": "on_date", "release_at": date}]
    change(play, some_test(play), **play.dice.choice(ways))


@act(2)
def turns_something_on_or_off(play):
    offer = some_test(play)
    switches = {
        "proctoring": "" if offer.proctoring else "LIVE_PROCTORING",
        "is_paid": not offer.is_paid,
        "gives_certificate": not offer.gives_certificate,
        "certificate_months": None if offer.certificate_months else 1,
        "retake_wait_hours": 0 if offer.retake_wait_hours else 48,
        "counting": "latest" if offer.counting == "best" else "best",
    }
    name = play.dice.choice([*switches, "proctoring", "proctoring", "is_paid"])
    change(play, offer, **{name: switches[name]})


@act(0.6)
def unpublishes_a_test(play):
    change(play, some_test(play), is_published=False)


@act(3)
def publishes_it_again(play):
    change(
        play, play.pick(offer for offer in play.ledger.offers if not offer.is_published), is_published=True
    )


@act()
def renames_a_test(play):
    offer, number = some_test(play), next(play.numbers)
    offer.title, slug = f"{offer.slugs[0].title()} {number}", f"{offer.slugs[0]}-{number}"
    edit(play.world, offer.row, title=offer.title, slug=slug)
    offer.slugs.append(slug)


@act()
def changes_a_plan(play):
    plan = play.pick(play.ledger.plans)
    plan.offers = play.dice.sample(play.ledger.offers, play.dice.randint(1, 2))
    plan.slugs.append(f"{plan.slugs[0]}-{next(play.numbers)}")
    play.tell([str(offer) for offer in plan.offers])
    edit_as(play.admin, plan.row, slug=plan.slug, offerings=[offer.row.pk for offer in plan.offers])


@act(2)
def registers_everyone(play):
    exam_day(play.world, some_test(play).row)


@act()
def applies_a_pass_mark_to_past_results(play):
    offer = some_test(play)
    path = f"/admin/catalog/offering/{offer.row.pk}/past-results/"
    send(play.admin, play.admin.get(path), path, reason="The board decided so.")
    for sitting in play.ledger.sittings:
        if sitting.offer is offer and sitting.pass_mark:
            sitting.pass_mark = offer.pass_mark
            if sitting.is_shown:
                sitting.certify()
