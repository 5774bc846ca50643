from typing import Any

MESSAGES = {
    "E000": "The request could not be carried out",
    "E001": "No assessment has this id",
    "E002": "No schedule has this access key",
    "E003": "A required registration field is missing",
    "E004": "The email address is malformed",
    "E005": "A test in progress cannot be deleted",
    "E006": "There is no report to delete",
    "E007": "The assessment was deleted",
    "E008": "The schedule was deleted",
    "E009": "No candidate has this email address",
    "E010": "At most 20 candidates can be registered at once",
    "E013": "The file is too large",
    "E014": "The file's format is not accepted",
    "E015": "A colour is not a hexadecimal code",
    "E016": "A support number is malformed",
    "E017": "Give one or two support numbers",
    "E019": "Another schedule has this name",
    "E020": "The schedule's type and window do not fit",
    "E022": "The assessment's settings are not valid",
    "E034": "A recipient of grade notifications is not an email address",
    "E400": "The request is malformed",
    "E401": "The key or the signature is wrong",
    "E403": "The key may not do this",
    "E404": "There is no such resource",
    "E405": "The resource does not take this method",
    "E408": "The request timed out",
    "E422": "The signature was used before",
    "E503": "The service is unavailable",
    "E504": "The timestamp is not within a day of now",
    "E509": "Too many requests",
    "E607": "The account has used up its registrations",
    "E701": "The assessment's name is empty, taken, or has a forbidden character",
    "E702": "The duration is not the sum of the sections' durations",
    "E703": "Time all of the sections or none",
    "E704": "An assessment of untimed sections needs a duration",
    "E705": "The question bank has no such skill",
    "E706": "The skill has no questions of this type",
    "E707": "The skill has no questions of this level",
    "E708": "The question bank has too few such questions",
    "E789": "A value is not valid",
}


class MettlError(Exception):
    def __init__(self, code: str, detail: object = "") -> None:
        message = MESSAGES.get(code, MESSAGES["E000"])
        super().__init__(f"{message}: {detail}" if detail else message)
        self.code = code

    def envelope(self, version: int) -> dict[str, Any]:
        status = "error" if version == 1 else "ERROR"
        return {"status": status, "error": {"code": self.code, "message": str(self)}}
