"""Files to model values and back."""
