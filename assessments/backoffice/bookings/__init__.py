"""Staff's dealings with people's places: assigning, moving, cancelling, and make-ups."""
