"""One play: a site, its ledger, and the steps that keep the two in time."""

import importlib
import pkgutil
from collections import Counter
from decimal import Decimal
from itertools import count
from random import Random

from django.core import mail
from django.test import Client

from tests.shop import shop_with, token_of

from .ledger import Ledger, Offer, Order, Sitting, Student, now

#: What the files of `acts` and `checks` have added, each with its weight or its place in the order.
OPENINGS, ACTS, CHECKS = {}, {}, {}
#: How much likelier a favoured act is.
FAVOUR = 10


class Impossible(Exception):
    """The act has nobody or nothing to act on, so another is tried. Raise it before changing anything."""


def _adding_to(table, number):
    def add(function):
        table[function] = number
        return function

    return add


def opening(place=10):
    """Something that the site has before the first step."""
    return _adding_to(OPENINGS, place)


def act(weight=1):
    """It goes through a real door, and writes in the ledger what it meant to do."""
    return _adding_to(ACTS, weight)


def check(place=10):
    """It holds what the site shows against the ledger."""
    return _adding_to(CHECKS, place)


def load():
    for folder in ("acts", "checks"):
        package = importlib.import_module(f"{__package__}.{folder}")
        for module in pkgutil.iter_modules(package.__path__):
            importlib.import_module(f"{package.__name__}.{module.name}")


def name_of(function):
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}"


class Play:
    def __init__(self, world, folder, favoured=()):
        self.world, self.folder, self.ledger = world, folder, Ledger()
        self.admin, self.reviewer = world.admin(), world.staff("Reviewers")
        self.shop, self.stranger = shop_with(token_of(self.admin)), Client()
        self.story, self.played, self.numbers = ["The site opens"], Counter(), count(1)
        self.dice, self.picked, self.pages = Random(0), [], {}
        self.mails_before = 0
        self.weights = {
            one: weight * FAVOUR if any(word in name_of(one) for word in favoured) else weight
            for one, weight in ACTS.items()
        }
        for set_up in sorted(OPENINGS, key=OPENINGS.get):
            set_up(self)
        world.beat()

    def step(self, roll):
        """Each act draws a lot of its own from the roll, so a new act displaces few of a seed's others."""
        lots = {
            one: Random(f"{roll}{name_of(one)}").expovariate(weight) for one, weight in self.weights.items()
        }
        for one in sorted(lots, key=lots.get):
            try:
                return self.perform(one, roll)
            except Impossible:
                self.story.pop()

    def perform(self, one, roll=""):
        self.dice, self.picked, self.mails_before = Random(roll), [], len(mail.outbox)
        self.story.append(f"{now():%Y-%m-%d %H:%M} {name_of(one)}")
        self.pages.clear()
        one(self)
        self.played[name_of(one)] += 1
        self.catch_up()
        self.pages.clear()
        for invariant in sorted(CHECKS, key=CHECKS.get):
            invariant(self)

    def catch_up(self):
        """The workers do what is owed, and then what they had put off for a moment."""
        self.world.work()
        self.world.later(seconds=20)

    def pick(self, choices):
        """One of these, which goes in the story. The checks look hardest at whom and what was picked."""
        if not (choices := list(choices)):
            raise Impossible
        self.picked.append(choice := self.dice.choice(choices))
        self.tell(choice)
        return choice

    def tell(self, detail):
        self.story[-1] += f" · {detail}"

    def new_marks(self):
        """Out of 10, mostly a pass, and like no others."""
        hundredths = [n for n in (*range(301, 999), *range(601, 999)) if n % 10]
        marks = self.pick(m for n in hundredths if (m := Decimal(n) / 100) not in self.ledger.marks)
        self.ledger.marks.add(marks)
        return marks

    @property
    def new_mail(self):
        return mail.outbox[self.mails_before :]

    @property
    def concerned(self):
        """Each student who can sign in with each test, narrowed to those that this step picked."""
        things = list(self.picked)
        for thing in self.picked:
            if isinstance(thing, Sitting):
                things += [thing.student, thing.offer]
            elif isinstance(thing, Order):
                things += [thing.student, *thing.bought, *thing.target.offers]
        students = [thing for thing in things if isinstance(thing, Student)] or self.ledger.students
        offers = [thing for thing in things if isinstance(thing, Offer)] or self.ledger.offers
        return [
            (s, o) for s in self.ledger.present for o in self.ledger.offers if s in students and o in offers
        ]

    @property
    def watched(self):
        """One student whose lists are read in this step, of those concerned who have sat a test."""
        sitters = [student for student, _ in self.concerned if self.ledger.sittings_of(student)]
        return [sitters[len(self.story) % len(sitters)]] if sitters else []

    def page(self, browser, path):
        """For checks. Each page is fetched once in a step."""
        if (browser, path) not in self.pages:
            self.pages[browser, path] = browser.get(path, follow=True)
        return self.pages[browser, path]
