"""Jobs on MPI ranks. Only `rank`, `world` and `relay` load MPI, so a process that spawns ranks never does."""
