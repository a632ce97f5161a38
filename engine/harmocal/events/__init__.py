"""What a run tells its listeners, what it asks them, and how they answer it and stop it."""
