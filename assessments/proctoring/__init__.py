"""ExamUnit's exams, sessions and incidents.

Of the other apps it may import only `catalog`.
"""
