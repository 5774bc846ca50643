"""Staff's dealings with people's places: assigning, moving, cancelling, and make-ups.

It may import the back office's other folders, and the apps below it.
"""
