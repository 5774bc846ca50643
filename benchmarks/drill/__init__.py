"""The fault drill: an exam day on the real processes while things break, and then an audit."""
