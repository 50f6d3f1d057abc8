"""One run's state, and what it says in the log."""
