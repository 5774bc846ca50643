"""Stripe and Razorpay: what both do with money, and the API and events in which each says so.

Of the portal's code it may import only the sandbox's.
"""
