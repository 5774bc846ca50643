"""Mettl's assessments and schedules, mirrored, and the offerings that students see.

It imports no other app of `assessments`.
"""
