"""Whole names, parted into a first and a last. No word is lost, whatever the guess."""

import re

_PARTICLE = re.compile(
    "(?i)v[ao]n|d[aeiou]|de[lnr]|della|d[ao]s|l[ae]|te[nr]|zu|[ae]l|bint?|ibn|abu|بنت?|أبو|آل"
)
_SUFFIX = re.compile(r"(?i)(.+?)(,? (?:jr|sr|ii|iii|iv|ph\.?d|m\.?d|mba|cfa|cpa)\.?)")


def split_name(name: str, *, family_first: bool = False) -> tuple[str, str]:
    suffixed = _SUFFIX.fullmatch(name)
    name, suffix = suffixed.groups() if suffixed else (name, "")
    last, comma, first = name.replace("،", ",").partition(",")
    if not comma:
        words = name.split()
        if len(words) < 2:
            return name + suffix, ""
        if family_first:
            first, last = words[-1], " ".join(words[:-1])
        else:
            start = next((n for n, word in enumerate(words) if n and _PARTICLE.fullmatch(word)), -1)
            first, last = " ".join(words[:start]), " ".join(words[start:])
    return first.strip(), last.strip() + suffix
