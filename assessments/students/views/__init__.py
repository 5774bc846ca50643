"""The pages that students see. None of them calls a vendor.

It may import the rest of `students`, and any app below the audiences.
"""
