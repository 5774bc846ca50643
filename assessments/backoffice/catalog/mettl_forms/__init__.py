"""Forms for Mettl's own objects. Each checks its input, and knows the payload that it stands for."""
