"""What staff and the shop do, across the other apps: the admin, the commands and the API."""
