"""Attempts: register, launch, follow, grade, review, release and retake."""
