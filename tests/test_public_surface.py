"""What has been released must keep working. Add to these tables; never change or remove an entry."""

import doctest
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

from inpaintvem.cli import main

# Parameters in order; "=" marks those with a default.
CALLABLES = {
    "c1vem.EmbeddedBackend": "graph",
    "c1vem.Space": "mesh order= no_flux=",
    "c1vem.advective_equation": "space gamma peclet velocity=",
    "c1vem.backward_euler": "equation backend c tau steps extrapolate=",
    "c1vem.free_energy": "space c gamma",
    "c1vem.inpainting_equation": "space gamma points weight image",
    "c1vem.stabilised": "equation backend c tau steps",
    "c1vem.total_mass": "space c",
    "c1vem.mesh.ConformingMesh": "mesh in_damage",
    "c1vem.mesh.PolygonMesh": "vertices offsets corners",
    "c1vem.mesh.conforming_mesh": "family damaged size domain=",
    "c1vem.mesh.graded_size": "features fine coarse slope=",
    "c1vem.mesh.locate": "mesh points",
    "c1vem.mesh.pixel_cells": "mesh shape",
    "c1vem.mesh.unit_square_mesh": "family cells",
    "c1vem.Space.interpolate": "self function gradient=",
    "c1vem.Space.values": "self c points",
    "c1vem.Space.values_and_gradients": "self c points",
    "c1vem.Space.load": "self points source= flux=",
    "c1vem.Space.matrix": (
        "self points reaction= diffusion= bending= advection= drift= stabilisation= onto= "
    ),
    "inpaintvem.inpaint": (
        "image mask= binarise= jobs= progress= loose= keep_tones= sensitivity= clean= detect= mask_color= "
        "hints= dpi= whiten= straighten= "
    ),
    "inpaintvem.detect.detect": "white kind",
    "inpaintvem.files.binarise.binarise": "page damaged= method= shift=",
    "inpaintvem.files.masks.read_mask": "path shape= index=",
    "inpaintvem.files.read.read_page": "path index=",
    "inpaintvem.files.write.write_image": "path image",
    "inpaintvem.settings.Settings": (
        "preset= mesh= cells= cell_size= order= gamma= lambda0= tau= steps= solver= mpi= "
    ),
}
FLAGS = {
    "inpaint": (
        "--binarise --binarize --cell-size --cells --detect --gamma --grow --help --invert-mask --jobs "
        "--lambda0 --mask --mask-color --mesh --mpi --order --output --overwrite --preset --recursive "
        "--report --save-field --save-mesh --skip-existing --solver --steps --tau -h -o "
        "--keep-tones --loose --pages --save-damage --sensitivity "
        "--clean --straighten --verbose --whiten "
    ),
    "demo": (
        "--cells --gamma --help --lambda0 --mesh --mpi --order --output --overwrite --solver --steps "
        "--tau -h -o "
    ),
    "advect": (
        "--cells --frames --gamma --help --mesh --mpi --order --output --overwrite --peclet --resume "
        "--scheme --seed --solver --tau --tolerance --until -h -o "
    ),
    "doctor": "--help --require-mpi -h",
}


@pytest.mark.parametrize("name", CALLABLES)
def test_a_public_callable_keeps_its_parameters_and_needs_no_new_one(name):
    parameters = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
    present = [p.name + "=" * (p.default is not p.empty) for p in parameters if p.kind is not p.VAR_KEYWORD]
    pinned = CALLABLES[name].split()
    assert present[: len(pinned)] == pinned
    assert all(added.endswith("=") for added in present[len(pinned) :])


@pytest.mark.parametrize("package", ["c1vem", "c1vem.mesh", "inpaintvem"])
def test_every_exported_name_is_pinned(package):
    results_and_errors = {"Result", "InpaintError", "SettingsError", "SolverError"}
    module = pkgutil.resolve_name(package)
    assert all(hasattr(module, name) for name in module.__all__)
    assert {f"{package}.{name}" for name in set(module.__all__) - results_and_errors} <= set(CALLABLES)


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, capsys):
    assert main([command, "--help"]) == 0
    assert set(FLAGS[command].split()) <= set(re.findall(r"--?[a-z][a-z0-9-]*", capsys.readouterr().out))


def test_the_library_example_in_the_manual_runs():
    page = (Path(__file__).parents[1] / "docs" / "method.md").read_text(encoding="utf-8")
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(page, {}, "", None, 0))
    assert tried and not failed
