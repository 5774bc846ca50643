"""Sections 2 and 3: the account, its branding, and pre-built tests."""

import re

from integrations.sandbox.mettl.catalog import registration_fields
from integrations.sandbox.mettl.errors import MettlError
from integrations.sandbox.mettl.parameters import Parameters, expect
from integrations.sandbox.mettl.records import Json
from integrations.sandbox.mettl.vendor import Mettl

KB = 1024
PICTURES = ("jpeg", "jpg", "png", "gif")
UPLOADS = {"logo": (PICTURES, 100 * KB), "fav": (("png", "ico"), 10 * KB), "cov": (PICTURES, 2048 * KB)}
UPLOAD_NAMES = {"logo": "Logo", "fav": "Favicon", "cov": "Cover Image"}
IMAGE_PATHS = {"fav": "faviconPath", "cov": "backgroundImagePath"}
COLOURS = ("headerBackgroundColor", "headerFontColor", "buttonColor", "buttonFontColor")

PREBUILT = {
    301: ("Numerical Reasoning", "Find out who is at ease with figures"),
    302: ("Reading Financial Statements", "Find out who can follow the money"),
    303: ("Spreadsheet Modelling", "Find out who can build a forecast"),
}


def read(mettl: Mettl, params: Parameters) -> Json:
    params.choice("languageCode", ("en", "es", "ar"))
    logo = mettl.account["logo"]
    unset = dict.fromkeys(("cssPath", *IMAGE_PATHS.values()))
    return {
        "accountInfo": {
            "email": "owner@sandbox.example",
            "firstName": "Sandbox",
            "lastName": None,
            "accountType": "Enterprise",
            "logoPath": f"{mettl.url}/logo/{logo}" if logo else None,
            "whiteLabelInfo": unset | mettl.account["white_label"],
            "registrationFields": registration_fields(),
        }
    }


def upload_logo(mettl: Mettl, params: Parameters) -> Json:
    if "logo" not in params.files:
        raise MettlError("E400", "logo is missing")
    mettl.account["logo"] = _accepted_file(params, "logo")
    return {}


def white_label(mettl: Mettl, params: Parameters) -> Json:
    sent = params.json("wl", dict)
    changes = {name: sent[name] for name in (*COLOURS, "customTestUrl") if sent.get(name) is not None}
    for name in COLOURS:
        if name in changes and not re.fullmatch(r"#?([0-9a-fA-F]{3}){1,2}", str(changes[name])):
            raise MettlError("E015", name)
    if "sn" in params.values:
        changes["supportNumbers"] = _support_numbers(params.json("sn", list))
    for name, path in IMAGE_PATHS.items():
        if name in params.files:
            changes[path] = f"{mettl.url}/{name}/{_accepted_file(params, name)}"
    mettl.account["white_label"].update(changes)
    return {}


def list_prebuilt(mettl: Mettl, params: Parameters) -> Json:
    return {
        "pbts": [
            {
                "pbtId": pbt_id,
                "name": name,
                "price": 10,
                "description": f"<p>A ready-made test of <b>{name.lower()}</b>.</p>",
                "heroMessage": pitch,
                "keywords": ",".join(name.lower().split()),
                "sampleReportUrl": "",
                "releventIndustries": "finance,consulting",
            }
            for pbt_id, (name, pitch) in PREBUILT.items()
        ]
    }


def add_prebuilt(mettl: Mettl, params: Parameters) -> Json:
    ids = [expect(pbt_id, int, "each of pbts") for pbt_id in params.json("pbts", list)]
    return {"pbts": [_add_prebuilt(mettl, pbt_id) for pbt_id in ids]}


def _add_prebuilt(mettl: Mettl, pbt_id: int) -> Json:
    if pbt_id not in PREBUILT or pbt_id in mettl.added_pbts:
        message = "The account already has this test" if pbt_id in PREBUILT else "Invalid Pbt Id"
        return {"pbtId": pbt_id, "added": False, "message": message, "assessmentId": 0}
    mettl.added_pbts[pbt_id] = mettl.add_assessment(PREBUILT[pbt_id][0])
    return {"pbtId": pbt_id, "added": True, "message": None, "assessmentId": mettl.added_pbts[pbt_id]}


def _accepted_file(params: Parameters, name: str) -> str:
    upload, (formats, largest) = params.files[name], UPLOADS[name]
    if upload.size > largest:
        raise MettlError("E013", UPLOAD_NAMES[name])
    if upload.name.rpartition(".")[2].lower() not in formats:
        raise MettlError("E014", UPLOAD_NAMES[name])
    return upload.name


def _support_numbers(numbers: list[object]) -> list[object]:
    if len(numbers) not in (1, 2):
        raise MettlError("E017")
    if not all(isinstance(number, str) and re.fullmatch(r"\+?[\d ()-]{6,20}", number) for number in numbers):
        raise MettlError("E016")
    return numbers
