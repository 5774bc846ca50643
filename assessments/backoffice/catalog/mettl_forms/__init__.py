"""Forms for Mettl's own objects. Each checks its input, and knows the payload that it stands for.

It may import the back office's `admin`, and the apps below the back office.
"""
