"""What a run leaves behind, and the register of what was issued from it."""
