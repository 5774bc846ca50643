"""A cohort's page, the acts on its people, and what its sponsor sees.

It may import the back office's other folders, and the apps below it.
"""
