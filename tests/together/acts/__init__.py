"""What can happen, in a file for each actor. Every file here is loaded."""
