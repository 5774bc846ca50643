"""Sending changes to the operator's endpoints, by the Standard Webhooks specification.

It may import the rest of `api`, and `integrations`.
"""
