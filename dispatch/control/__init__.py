"""The closed-loop controllers and the plant that they drive."""
