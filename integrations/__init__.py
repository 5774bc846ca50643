"""How the vendors, the mail server and the database are spoken to.

It imports neither `assessments` nor `portal`.
"""
