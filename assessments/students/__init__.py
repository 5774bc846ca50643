"""The students' pages, forms and words. It holds no rule, and calls no vendor.

It may import any app below the audiences, and neither `api` nor `backoffice`.
"""
