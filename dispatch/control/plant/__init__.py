"""The simulated plant. It shares no equation with the controllers, so it can catch their mistakes."""
