"""Sending changes to the operator's endpoints, by the Standard Webhooks specification."""
