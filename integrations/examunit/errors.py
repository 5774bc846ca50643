"""ExamUnit's errors, split by what the caller can do about them."""


class ExamUnitError(Exception):
    pass


class Unavailable(ExamUnitError):
    """Try again later. ExamUnit may have done the work all the same."""


class Denied(ExamUnitError):
    """The access key is wrong, or lacks the right (401, 403)."""


class Missing(ExamUnitError):
    """There is no such exam or candidate (404)."""


class Refused(ExamUnitError):
    """The input or its signature is wrong (422)."""
