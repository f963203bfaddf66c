"""Times in the user's words."""


def duration(seconds: float) -> str:
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    if seconds < 90:
        return f"{seconds:.0f} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60} min"


def time_left(elapsed: float, fraction: float) -> str:
    """Empty until there is enough to go by."""
    if elapsed < 0.5 or fraction < 0.02:
        return ""
    return f"about {duration(max(1, round(elapsed * (1 - fraction) / fraction))).replace('.0', '')} left"
