import pytest
from scipy import ndimage

from inpaintvem.restore.run import restore
from inpaintvem.settings import Settings


@pytest.fixture(scope="session")
def restored():
    def finish(image, mask, hints=None, workers=None, keep_meshes=False, **settings):
        *_, last = restore(
            image, mask, Settings(**settings), hints=hints, workers=workers, keep_meshes=keep_meshes
        )
        return last.result

    return finish


@pytest.fixture(scope="session")
def pieces():
    return lambda image: (ndimage.label(image, [[1] * 3] * 3)[1], ndimage.label(~image, [[1] * 3] * 3)[1])
