"""ExamUnit, after its connector guide and version 0.1.1 of its OpenAPI file.

Of the portal's code it may import only the sandbox's.
"""
