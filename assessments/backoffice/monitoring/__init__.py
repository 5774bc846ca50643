"""What needs a person, and the stored events and owed jobs behind it.

It may import the back office's other folders, and the apps below it.
"""
