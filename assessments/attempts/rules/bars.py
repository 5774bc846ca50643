from enum import StrEnum, auto


class Bar(StrEnum):
    """Why someone may not start a test, or enter an attempt."""

    UNVERIFIED = auto()  # Their address is not verified.
    UNAVAILABLE = auto()  # The test is not offered now.
    CLOSED = auto()  # Its window has ended.
    OPENS = auto()  # Its window, or their access, has yet to begin.
    ENTITLEMENT = auto()  # They have no valid entitlement.
    SPENT = auto()  # They have no attempt left.
    BOOKING = auto()  # They have no place on a date.
    DETAILS = auto()  # Mettl needs a detail that we do not know.
    ADDRESS = auto()  # Their address is another account's seat.
    REVIEW = auto()  # Their last attempt awaits a decision.
    STORING = auto()  # Their last report is not safely stored yet.
    WAIT = auto()  # The wait between attempts is not over.
    SAT = auto()  # Staff cannot start a retake for them.
    DISMISSED = auto()  # It was voided, or the proctor sent them out.
    HELD = auto()  # It is on hold.
    OBSTACLE = auto()  # Mettl does not let it go on.
    NOT_READY = auto()  # The vendors have given no link.
    SESSION_OVER = auto()  # Its proctoring session has ended.
    CHECKING = auto()  # Its session has ended, and the vendors have yet to say whether the test did.
    NO_MORE_SESSIONS = auto()  # It has had as many proctoring sessions as one may.
    RULES = auto()  # They have not been shown the proctoring rules.
