from c1vem.jit.vectors import prefetch

__all__ = ["prefetch"]
