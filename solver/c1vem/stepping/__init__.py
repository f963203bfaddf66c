"""Time schemes. A run is an iterator of steps, which gives progress and cancellation to every caller."""
