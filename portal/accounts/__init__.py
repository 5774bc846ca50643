"""Who someone is: the user, signing in, and the profile.

The apps of `assessments` know its user only as a type.
"""
