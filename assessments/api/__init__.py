"""What other programs call, and the webhooks that we send them. It holds no rule about students or tests.

It may import `backoffice`, for the tokens that staff issue, and any app below that.
"""
