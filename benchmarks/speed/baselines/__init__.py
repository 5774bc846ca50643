"""What the portal is measured against, run by the same servers with the same settings."""
