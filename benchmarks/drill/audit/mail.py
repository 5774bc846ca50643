"""The released results, against what the mail server received."""

from collections.abc import Iterator

from .evidence import Evidence


def delivered(evidence: Evidence) -> Iterator[str]:
    """A mail may come twice after a crash, but only under the same Message-ID."""
    for student, _, attempt in evidence.finished():
        if attempt.released_at:
            mails = [mail for mail in evidence.stage.mailbox.received if attempt.path in mail.text]
            if {mail.to for mail in mails} != {student.email}:
                yield f"{student.email} was not told of their result, or was not the only one told."
            elif (count := len({mail.message_id for mail in mails})) > 1:
                yield f"{student.email} was told of one result in {count} different mails."
