"""Staff's pages, sent back as a browser would send them: with whatever hidden fields they have."""

import html
import re

from tests.world import text_of

QUEUE = "/admin/backoffice/review/"
ATTEMPTS = "/admin/attempts/attempt/"


def send(person, page, url, **answers):
    hidden = {}
    for name, value in re.findall(
        r'<input type="hidden" name="([^"]+)" value="([^"]*)"', page.content.decode()
    ):
        hidden.setdefault(name, []).append(html.unescape(value))
    return person.post(url, hidden | answers, follow=True)


def review_page(reviewer, attempt):
    return reviewer.get(f"{QUEUE}{attempt.pk}/change/")


def decide(world, reviewer, attempt, decision, page=None):
    answers = {"decision": decision, "reason": "Seen on the recording."}
    reply = send(reviewer, page or review_page(reviewer, attempt), f"{QUEUE}{attempt.pk}/decide/", **answers)
    world.work()
    return text_of(reply)


def flagged(world, student, marks=9.25, **fields):
    attempt = world.begin(student, world.offer(proctored=True, **fields))
    world.examunit.report(attempt.session.candidate_id, "MANUAL", "Reading from a phone")
    return world.finish(attempt, marks)
