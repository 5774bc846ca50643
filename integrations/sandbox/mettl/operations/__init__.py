"""Each operation takes the vendor, the parameters and the ids in its path, and returns a reply."""
