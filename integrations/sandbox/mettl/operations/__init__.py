"""Each operation takes the vendor, the parameters and the ids in its path, and returns a reply.

Of the portal's code it may import only the sandbox's.
"""
