"""What is known of mpiexec and srun without loading MPI."""

import os
import shutil
import sys
from pathlib import Path

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID")

# Other MPI libraries ignore these, where they would refuse a flag.
_OPEN_MPI_DEFAULTS = {
    "OMPI_MCA_pml": "ob1",  # one machine: shared memory, and no time spent looking for a network
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_mpi_yield_when_idle": "1",  # a desktop has other work too
    "OMPI_MCA_hwloc_base_binding_policy": "none",  # or two runs would share the first cores
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",  # it counts cores, where users count hardware threads
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_ess_singleton_isolated": "1",  # a lone rank needs no daemon
}


def launched_size() -> int:
    """How many ranks a user's own mpiexec or srun started, this process among them; 1 without."""
    size = _first_number(_SIZE_VARIABLES, 1)
    if size == 1:
        return 1
    import multiprocessing  # here, since every start of the program asks

    return 1 if multiprocessing.parent_process() else size  # a child inherits the variables, but is no rank


def launched_rank() -> int:
    return _first_number(_RANK_VARIABLES, 0) if launched_size() > 1 else 0


def find_mpiexec() -> str | None:
    """The environment's own comes first, since its mpi4py was built for that one."""
    return shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")


def environment_for_ranks() -> dict[str, str]:
    inherited = dict(os.environ)
    if any(name in inherited for name in _SIZE_VARIABLES):  # new ranks must not join this process's launcher
        inherited = {k: v for k, v in inherited.items() if not k.startswith(("OMPI_", "PMI_", "PMIX_"))}
    defaults = _OPEN_MPI_DEFAULTS | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if os.geteuid() == 0:  # as in a container
        defaults |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    # The ranks must import whatever a job was pickled from.
    return defaults | inherited | {"PYTHONPATH": os.pathsep.join(str(Path(p).absolute()) for p in sys.path)}


def _first_number(names: tuple[str, ...], default: int) -> int:
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdecimal()), default)
