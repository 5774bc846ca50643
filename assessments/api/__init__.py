"""What other programs call. It parses their requests and holds no rule.

It may import `backoffice`, for the tokens that staff issue, and any app below that.
"""
