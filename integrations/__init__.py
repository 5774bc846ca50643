"""How the vendors talk.

It imports neither `assessments` nor `portal`.
"""
