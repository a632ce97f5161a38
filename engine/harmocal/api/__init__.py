"""What the commands do, as functions. `harmocal` itself names those that are public."""
