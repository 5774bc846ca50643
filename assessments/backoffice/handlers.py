from . import erasing, exam_day, granting, uploads

__all__ = ["erasing", "exam_day", "granting", "uploads"]
