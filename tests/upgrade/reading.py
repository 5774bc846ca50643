"""The facts that people and programs read, by URL alone. The release's code and today's are asked alike.

When a page is reworded, change its pattern here. What a release showed was recorded as facts, and stays.
"""

import csv
import hashlib
import io
import re
from collections import Counter

import pypdf
from django.core import mail
from django.test import Client

from tests.world import command, text_of

PUBLIC, SHOP, SHELL = "public", "shop", "shell"
NUMBER = r"-?\d+(?:\.\d+)?"


def read(questions, sessions, token):
    """`questions` has the paths to ask for each reader. `sessions` has each person's cookie."""
    answers = {}
    for reader, paths in questions.items():
        client = Client(headers={"Authorization": f"Bearer {token}"} if reader == SHOP else {})
        if reader in sessions:
            client.cookies["sessionid"] = sessions[reader]
        answers[reader] = {path: export(path) if reader == SHELL else facts(client, path) for path in paths}
    return answers


def let_the_workers_catch_up(world):
    """Past every lease, back-off and poll, and then past a release date."""
    world.work()
    for minutes in (1, 1, 60, 1):
        world.later(minutes=minutes)


def outside(world):
    """How often each thing has been done to each person, by mail and at the vendors."""
    schedules = world.mettl.schedules.items()
    return {
        "mailed": Counter(message.to[0] for message in mail.outbox),
        "registered": Counter(f"{email} {key}" for key, one in schedules for email in one.candidates),
        "invited": Counter(email for _, one in schedules for email in one.invited),
        "deleted reports": Counter(email for _, email, _ in world.mettl.deleted_reports),
        "proctored": Counter(f"{one.email} {one.status}" for one in world.examunit.candidates.values()),
    }


def export(line):
    rows = csv.DictReader(command(*line.split()).removeprefix("\ufeff").splitlines())
    return by_name(rows)


def by_name(rows):
    """Ids and order are left to chance, so a row goes by its person, its test, and its number or order."""
    named = {}
    for row in rows:
        name = f"{row['email']} {row['test']} {row.get('attempt') or row['reference']}".strip()
        assert name not in named, f"{name} is listed twice"
        named[name] = row
    return named


def facts(client, path):
    response = client.get(path)
    if response.status_code != 200:
        return {"status": response.status_code}
    return {"status": 200} | next(of for pattern, of in PAGES.items() if re.match(pattern, path))(response)


def found(pattern, text):
    match = re.search(pattern, text)
    return match and match[1]


def scores(response):
    return {"marks": re.findall(rf"{NUMBER} / {NUMBER}", text_of(response))}


def history(response):
    return scores(response) | {"counts": re.findall(rf"Counts \S* ?\b({NUMBER}) / ", text_of(response))}


def offering(response):
    text = text_of(response)
    return {
        "granted": found(r"Attempts granted (\d+)", text),
        "used": found(r"Used (\d+)", text),
        "given back": found(r"Given back (\d+)", text),
        "extra time": found(r"extra time: (\d+)", text),
        "can start": bool(re.search(r'action="/tests/[\w-]+/start/', response.content.decode())),
    }


def attempt(response):
    text = text_of(response)
    return {
        "marks": found(rf"({NUMBER} / {NUMBER})", text),
        "verdict": found(r"\b(Passed|Not passed|Voided|Under review)\b", text),
        "pass mark": found(rf"Pass mark ({NUMBER})%", text),
        "links": sorted(
            {*re.findall(r'/(report\.pdf|certificate\.pdf|launch/)"', response.content.decode())}
        ),
        "appeal": found(r"(The power went|Try again\.)", text),
    }


def report(response):
    return {"sha256": hashlib.sha256(response.getvalue()).hexdigest()}


def certificate(response):
    text = pypdf.PdfReader(io.BytesIO(response.getvalue())).pages[0].extract_text()
    return {"address": found(r"(/certificates/[\w-]+/)", text), "score": found(rf"({NUMBER})%", text)}


def verification(response):
    text = text_of(response)
    return {
        "valid": "This certificate is valid" in text,
        "name": found(r"Name (.+?) Test ", text),
        "test": found(r" Test ([A-Z][\w]*(?: (?:Off|Raised|Lowered|Hand|Date|Proctored))?)", text),
        "score": found(rf"Percentage ({NUMBER})%", text),
        "date": found(r"Date (\w+ \d+, \d+)", text),
    }


def listing(response):
    return by_name(response.json()["items"])


PAGES = {
    "/$": scores,
    "/attempts/$": history,
    "/tests/": offering,
    r"/attempts/.*/report\.pdf": report,
    r"/attempts/.*/certificate\.pdf": certificate,
    "/attempts/": attempt,
    "/certificates/": verification,
    "/api/": listing,
    "/admin/": lambda response: {"people": sorted({*re.findall(r"[\w.-]+@example\.org", text_of(response))})},
}
