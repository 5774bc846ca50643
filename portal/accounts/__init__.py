"""Who someone is: the user, signing in, and the profile."""
