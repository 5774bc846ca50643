"""ExamUnit, after its connector guide and version 0.1.1 of its OpenAPI file."""
