"""What this code offers to others' code, scripts and configuration, and what of a release's it has lost."""

import ast
import importlib
import inspect
import pkgutil
import re
from inspect import Parameter
from pathlib import Path

from django.core.management import BaseCommand, get_commands, load_command_class
from django.test import Client
from django.urls import URLResolver, get_resolver

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("portal", "assessments", "integrations")
#: What is inside these is reached through a page, a command or the package itself.
INTERNAL = {"migrations", "commands", "admin", "sandbox", "demo"}
LIBRARIES = ("integrations.mettl", "integrations.examunit")


def offered():
    return {"python": python(), "commands": commands(), "routes": routes(), "settings": settings()}


def python():
    """For each module, lines such as `Class`, `Model.field` and `function(needed, optional=, *, named=)`."""
    listed = {}
    for package in PACKAGES:
        for found in pkgutil.walk_packages([str(ROOT / package)], f"{package}."):
            *parents, last = found.name.split(".")
            if INTERNAL.isdisjoint(parents) and not last.startswith("_"):
                listed[found.name] = sorted(lines_of(importlib.import_module(found.name)))
    return {module: lines for module, lines in listed.items() if lines}


def lines_of(module):
    exported = getattr(module, "__all__", [])
    for name, value in public(module):
        if name not in exported and getattr(value, "__module__", "") != module.__name__:
            continue
        if inspect.isfunction(value):
            yield name + arguments_of(value)
        elif inspect.isclass(value):
            yield name
            if hasattr(value, "_default_manager") and not hasattr(value, "instance_type"):  # Not a history.
                yield from (f"{name}.{field.name}" for field in value._meta.fields + value._meta.many_to_many)
            elif module.__name__ == value.__module__ and module.__name__.startswith(LIBRARIES):
                methods = [(key, getattr(value, key)) for key, _ in public(value)]
                methods += [("__init__", value.__init__)] * ("__init__" in vars(value))
                yield from (f"{name}.{key}{arguments_of(f)}" for key, f in methods if inspect.isroutine(f))


def public(holder):
    return [(name, value) for name, value in vars(holder).items() if not name.startswith("_")]


def arguments_of(function):
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=")


def still_takes(function, arguments):
    """Whether the shortest and the longest call that these arguments allowed both still mean the same."""
    old = ast.parse(f"def _{arguments.replace('=', '=...')}: ...").body[0].args
    in_order = [argument.arg for argument in old.posonlyargs + old.args]
    named = {argument.arg: default for argument, default in zip(old.kwonlyargs, old.kw_defaults, strict=True)}
    signature = inspect.signature(function)
    kinds = {parameter.kind for parameter in signature.parameters.values()}
    try:
        needed = in_order[: len(in_order) - len(old.defaults)]
        signature.bind(*needed, **{name: name for name, default in named.items() if default is None})
        longest = signature.bind(*in_order, **{name: name for name in named})
    except TypeError:
        return False
    return (
        all(longest.arguments.get(name) == name for name in in_order)
        and (not old.vararg or Parameter.VAR_POSITIONAL in kinds)
        and (not old.kwarg or Parameter.VAR_KEYWORD in kinds)
    )


def lost_from_python(released):
    for module, lines in released.items():
        for line in lines:
            name, bracket, rest = line.partition("(")
            try:
                value = pkgutil.resolve_name(f"{module}:{name}")
            except (ImportError, AttributeError):
                yield f"{module}:{name} is gone"
                continue
            if bracket and not still_takes(value, bracket + rest):
                yield f"{module}:{line} has become {name}{arguments_of(value)}"


def commands():
    """For each command, its flags, its other arguments in order, and which of all those must be given."""
    common = {action.dest for action in BaseCommand().create_parser("", "")._actions}
    listed = {}
    for name, app in get_commands().items():
        if app.startswith(PACKAGES):
            parser = load_command_class(app, name).create_parser("", name)
            own = [action for action in parser._actions if action.dest not in common]
            listed[name] = {
                "flags": sorted(flag for action in own for flag in action.option_strings),
                "arguments": [action.dest for action in own if not action.option_strings],
                "required": [action.dest for action in own if action.required],
            }
    return listed


def lost_from_commands(released):
    present = commands()
    for name, old in released.items():
        if (new := present.get(name)) is None:
            yield f"{name} is gone"
            continue
        yield from (f"{name} {flag} is gone" for flag in old["flags"] if flag not in new["flags"])
        yield from (f"{name} needs {dest}" for dest in new["required"] if dest not in old["required"])
        if new["arguments"][: len(old["arguments"])] != old["arguments"]:
            yield f"{name} takes {new['arguments']}, not {old['arguments']}"


def routes():
    """Without the names of their variable parts, which no visitor sees. The API's have their methods too."""

    def below(resolver):
        for entry in resolver.url_patterns:
            ends = below(entry) if isinstance(entry, URLResolver) else [""]
            yield from (f"{entry.pattern}{end}" for end in ends)

    # The admin's index has one pattern that lists every app, and so grows with them.
    pages = {re.sub(r"<app_label>[^)]*", "<app>", route) for route in below(get_resolver())}
    api = Client().get("/api/openapi.json").json()["paths"]
    calls = {f"{method.upper()} {path}" for path, methods in api.items() for method in methods}
    return sorted({re.sub(r"<[\w:]+>", "<>", page) for page in pages} | calls)


def settings():
    """Those that the manual lists and that the code asks for by name."""
    documented = re.findall(r"`([A-Z][A-Z0-9_]+)`", (ROOT / "docs/settings.md").read_text())
    source = "".join(file.read_text() for package in PACKAGES for file in (ROOT / package).rglob("*.py"))
    return sorted(set(documented) & set(re.findall(r'\w\(\s*"([A-Z0-9_]+)"', source)))
