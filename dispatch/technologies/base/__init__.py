"""What every technology implements: its equations, its plant model and its device for real time."""
