"""What staff do: the admin and the commands, in a folder for each job.

It may import any app below the audiences, and neither `students` nor `api`.
"""
