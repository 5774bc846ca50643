"""What staff are told when Mettl, or one of our own rules, says no."""

from assessments.catalog.refusals import Refusal
from integrations.mettl import Denied, MettlError, Unavailable, Uncertain
from integrations.outbox.work import NotYet

PLAIN_WORDS = {
    "E001": "Mettl does not know this assessment.",
    "E002": "Mettl does not know this schedule.",
    "E004": "Mettl does not accept one of these addresses.",
    "E005": "That test is in progress at Mettl, so its report cannot be deleted.",
    "E006": "Mettl has no report for this address.",
    "E007": "This assessment was deleted at Mettl.",
    "E008": "This schedule was deleted at Mettl.",
    "E009": "Mettl does not know this address.",
    "E013": "The file is too large for Mettl.",
    "E014": "Mettl does not accept this kind of file.",
    "E015": "Mettl does not accept one of the colours.",
    "E016": "Mettl does not accept one of the numbers.",
    "E017": "Give one or two numbers.",
    "E019": "Another schedule has this name.",
    "E020": "Mettl does not accept this window.",
    "E022": "Mettl does not accept these settings.",
    "E034": "Mettl does not accept one of the recipients.",
    "E701": "Another assessment has this name, or it holds a character that Mettl forbids.",
    "E702": "The duration must equal the sum of the sections' times.",
    "E703": "Time all the sections, or none.",
    "E704": "Give a duration, since no section is timed.",
}


def explain(error: Exception) -> str:
    match error:
        case Uncertain():
            return "Mettl did not answer, and may have done it all the same. Sync the catalog and look first."
        case Unavailable():
            return f"Mettl is not available just now. Try again in a moment. {error}."
        case Denied():
            return f"Mettl does not allow this. Check the keys, their rights and the server's clock. {error}."
        case MettlError():
            return PLAIN_WORDS.get(error.code, f"Mettl refused this: {error.message}")
    return str(error)


VENDOR_ERRORS = (MettlError, Refusal, NotYet)
