"""Where the UE was."""
