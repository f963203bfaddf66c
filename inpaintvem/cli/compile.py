"""`inpaintvem compile`: fills the kernel cache."""

from contextlib import closing

from inpaintvem.cli.console import progress_bar, say
from inpaintvem.cores import usable_cores
from inpaintvem.errors import InpaintError


def compile() -> None:
    """Compile the solver now, on all cores, so that no first run waits for it."""
    from c1vem.jit import cache_folder
    from inpaintvem.kernels import compile_kernels

    if cache_folder() is None:
        raise InpaintError("No folder can hold the compiled kernels. Set NUMBA_CACHE_DIR to one that can.")
    with progress_bar("Compiling the solver") as bar, closing(compile_kernels(usable_cores())) as shares:
        for share in shares:
            bar.update(share)
    say("The solver is compiled.")
