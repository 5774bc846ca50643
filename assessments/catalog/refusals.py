class Refusal(Exception):
    """Something may not be done. The text says why, in words that suit whoever asked."""
