"""So that Django's lists and forms in the admin write a time as the admin's other pages do."""

DATETIME_FORMAT = "Y-m-d H:i"
