"""What a plan makes and uses, and what that is worth."""
