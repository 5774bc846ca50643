"""The pages that students see. None of them calls a vendor."""
