"""What the terminal shows: progress while a command runs, and the summary that it ends with."""
