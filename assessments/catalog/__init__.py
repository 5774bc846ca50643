"""Mettl's assessments and schedules, mirrored, and the offerings that students see."""
