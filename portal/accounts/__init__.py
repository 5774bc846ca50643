"""Who someone is: the user, signing in, and the profile.

It may import `assessments` and `integrations`. They know its user only as a type.
"""
