"""ExamUnit's exams, sessions and incidents."""
