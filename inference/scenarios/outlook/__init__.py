"""What scenarios from the present come to: capacity, checks, assumptions and words."""
