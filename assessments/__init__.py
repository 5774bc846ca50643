"""What the portal decides."""
