"""What is known of mpiexec and srun without loading MPI."""

import os
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_MPI_PREFIXES = ("OMPI_COMM_WORLD_", "PMI_", "PMIX_RANK", "I_MPI_PMI", "PALS_")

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


class Launch(NamedTuple):
    """What a launcher's variables claim. Whether its tasks are one MPI job is for MPI to say."""

    size: int  # 0 if they do not tell
    by_mpiexec: bool  # and so meant as one job, which a Slurm step need not be
    offers_mpi: bool  # if not, starting MPI may end the process


def find_launch() -> Launch | None:
    """None unless a user's own mpiexec or srun started this process, and perhaps others."""
    size = _first_number(_SIZE_VARIABLES, 0)
    if size == 1 or not (size or "PMIX_RANK" in os.environ):
        return None
    import multiprocessing  # here, since every start of the program asks

    if multiprocessing.parent_process():  # a child inherits the variables, but is no rank
        return None
    by_srun = "SLURM_STEP_NUM_TASKS" in os.environ and "OMPI_COMM_WORLD_SIZE" not in os.environ
    return Launch(size, size > 0 and not by_srun, any(name.startswith(_MPI_PREFIXES) for name in os.environ))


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
