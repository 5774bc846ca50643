"""Whether there is a font for every letter. Plain English needs no look, and so no font library in memory."""

from .models import Certificate


def missing_letters(text: str) -> str:
    if text.isascii():
        return ""
    from .fonts import Fonts

    return Fonts().lacking(text)


def can_print_name(name: str) -> bool:
    return any(letter.isalnum() for letter in name) and not missing_letters(name)


def can_print(certificate: Certificate) -> bool:
    return can_print_name(certificate.name) and not missing_letters(certificate.title)


def recheck(certificate: Certificate) -> bool:
    """Fonts come and go, so what admins are told is brought up to date whenever it matters."""
    if (answer := can_print(certificate)) != certificate.is_printable:
        certificate.is_printable = answer
        Certificate.objects.filter(pk=certificate.pk).update(is_printable=answer)
    return answer
