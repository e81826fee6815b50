"""The keys and the traits of each type of component."""
