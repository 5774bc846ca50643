"""Random acts of students, staff, a shop and the vendors, over months. See docs/together.md."""
