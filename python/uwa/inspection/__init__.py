"""What `uwa inspect` finds out about a code or a channel."""
