"""Publishing tests, and editing Mettl's assessments, schedules and account.

It may import the back office's other folders, and the apps below it.
"""
