"""Every name, argument, flag, route and setting that a release offered is still there."""

import json

import pytest

from tests.upgrade import interface
from tests.upgrade.release import RELEASES


@pytest.fixture(params=RELEASES, ids=str)
def released(request):
    return json.loads((request.param.folder / "interface.json").read_text())


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # A module that has moved says so.
def test_released_names_import_and_take_the_same_arguments(released):
    assert [*interface.lost_from_python(released["python"])] == []


def test_released_commands_take_the_same_flags_and_arguments(released):
    assert [*interface.lost_from_commands(released["commands"])] == []


def test_released_routes_are_served(released, db):
    assert set(released["routes"]) - set(interface.routes()) == set()


def test_released_settings_are_read_and_documented(released):
    assert set(released["settings"]) - set(interface.settings()) == set()


@pytest.mark.parametrize(
    ("function", "fits"),
    [
        (lambda a, b=1, *, c, d=1: None, True),
        (lambda a=1, b=1, c=1, d=1, e=1: None, True),
        (lambda a, b, *, c, d=1: None, False),
        (lambda a, b=1, *, c, d: None, False),
        (lambda a, b=1, *, c, d=1, e: None, False),
        (lambda a, e=1, b=1, *, c, d=1: None, False),
        (lambda e, b=1, *, c, d=1: None, False),
        (lambda a, *, b=1, c, d=1: None, False),
        (lambda a, b=1, *, c: None, False),
    ],
)
def test_only_a_change_that_breaks_an_old_call_is_refused(function, fits):
    assert interface.still_takes(function, "(a, b=, *, c, d=)") is fits


def test_what_is_lost_is_named():
    python = {"portal.gone": ["name"], "portal.accounts.models": ["User.email", "User.age"]}
    old = {"flags": ["--gone"], "arguments": ["folder"], "required": []}

    assert [*interface.lost_from_python(python)] == [
        "portal.gone:name is gone",
        "portal.accounts.models:User.age is gone",
    ]
    assert [*interface.lost_from_commands({"gone": old, "backup": old})] == [
        "gone is gone",
        "backup --gone is gone",
        "backup needs file",
        "backup takes ['file'], not ['folder']",
    ]
