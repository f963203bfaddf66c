"""A PDF's images, decoded to the samples that they store."""

import io
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pikepdf import Name, Pdf, Stream
from PIL import Image, UnidentifiedImageError

from inpaintvem import limits
from inpaintvem.files.jpeg2000 import Jpeg2000Reader
from inpaintvem.files.page import Bytes
from inpaintvem.files.pdf import pdfium
from inpaintvem.files.pdf.objects import as_dictionary, as_list
from inpaintvem.files.pdf.streams import unpacked
from inpaintvem.files.pillow import open_image
from inpaintvem.files.pixels import full_palette, require_within_limit, spread
from inpaintvem.files.scan import COLOUR_CHANNELS, Scan
from inpaintvem.files.tiff import libtiff
from inpaintvem.files.tiff.directory import Directory, Tag, longs, shorts
from inpaintvem.files.tiff.subfiles import Subfile, as_file

_MODELS = {
    "/DeviceGray": "grey",
    "/CalGray": "grey",
    "/DeviceRGB": "RGB",
    "/CalRGB": "RGB",
    "/DeviceCMYK": "CMYK",
}
_OTHER_SPACES = ("/ICCBased", "/Indexed", "/Lab", "/Separation", "/DeviceN")
_PNG_PREDICTORS = 10  # and above
_PROFILE_MODELS = {1: "grey", 3: "RGB", 4: "CMYK"}
_SHORT_NAMES = {"/CCF": "/CCITTFaxDecode", "/DCT": "/DCTDecode"}
_FAX_WIDTH = 1728  # unless another is stated
_FAX, _JBIG2, _JPEG, _JPEG_2000 = "/CCITTFaxDecode", "/JBIG2Decode", "/DCTDecode", "/JPXDecode"
_SPARE_BYTES = 1 << 20  # that some programs leave after an image's last row


class Space(NamedTuple):
    """A colour space that a `Scan` can stand for."""

    model: str
    profile: bytes | None = None
    palette: Bytes | None = None

    @property
    def channels(self) -> int:
        return 1 if self.palette is not None else COLOUR_CHANNELS[self.model]


def shape_of(image: Any) -> tuple[int, int]:
    shape = image.get("/Height"), image.get("/Width")
    try:
        if min(map(int, shape)) > 0:
            return int(shape[0]), int(shape[1])
    except (TypeError, ValueError):
        pass
    raise OSError("an image has no size")


def is_stencil(image: Any) -> bool:
    return image.get("/ImageMask") is True


def depth_of(image: Any) -> int:
    if is_stencil(image) or _codec(image) in (_FAX, _JBIG2):
        return 1
    return 8 if _codec(image) in (_JPEG, _JPEG_2000) else int(image.get("/BitsPerComponent", 8))


def is_lossy(image: Any) -> bool:
    return _codec(image) in (_JPEG, _JPEG_2000)


def is_jpeg(image: Any) -> bool:
    return _codec(image) == _JPEG


def is_opaque(image: Any) -> bool:
    return not (is_stencil(image) or "/Mask" in image or "/SMask" in image or image.get("/SMaskInData"))


def meaning_of(image: Any) -> tuple[Any, ...] | None:
    """Equal for images whose samples mean the same colours. None if only a renderer knows those."""
    space = space_of(image)
    if space is None:
        return None
    palette = None if space.palette is None else space.palette.tobytes()
    return space.model, space.profile, palette, depth_of(image), is_stencil(image), _is_inverted(image, space)


def calibrated_space(image: Any) -> tuple[Any, Space] | None:
    """The image's colour space, or its palette's, if it is independent of the device, as PDF/A asks."""
    entry = image.get("/ColorSpace")
    if len(parts := as_list(entry)) == 4 and parts[0] == Name.Indexed:
        entry = parts[1]
    space = _space(entry) if len(as_list(entry)) == 2 else None
    return (entry, space) if space else None


def with_masks(image: Any) -> list[Any]:
    return [image, *(mask for key in ("/SMask", "/Mask") if isinstance(mask := image.get(key), Stream))]


def stands_alone(image: Stream) -> bool:
    """Whether one scan holds all of it: it has no mask but, perhaps, plain alpha of its own size."""
    if "/Mask" in image or image.get("/SMaskInData"):
        return False
    alpha = image.get("/SMask")
    if not isinstance(alpha, Stream):
        return True
    return shape_of(alpha) == shape_of(image) and "/Matte" not in alpha and depth_of(image) >= 8


def space_of(image: Any) -> Space | None:
    """None if the samples mean something that only a renderer knows."""
    space = Space("grey") if is_stencil(image) else _space(image.get("/ColorSpace"))
    return space if space and _is_inverted(image, space) is not None else None


def read_scan(pdf: Pdf, image: Stream, path: Path) -> Scan | None:
    """The image with its alpha. None if it takes a renderer; its data has then been checked."""
    scan = colour_scan(pdf, image, path)
    if not isinstance(mask := image.get("/SMask"), Stream) or not stands_alone(image):
        for mask in with_masks(image)[1:]:
            colour_scan(pdf, mask, path)
        return scan if stands_alone(image) else None
    alpha = colour_scan(pdf, mask, path)
    if scan is None or alpha is None or alpha.channels != 1:
        return None
    if scan.palette is not None:
        scan = replace(scan, samples=scan.palette[scan.samples], palette=None)
    cover = np.rint(alpha.tones() * max(scan.black, scan.white)).astype(scan.samples.dtype)
    return replace(scan, samples=np.dstack([scan.samples, cover]), has_alpha=True)


def require_small(image: Any, path: Path) -> None:
    """Holds an image and its masks to the limit, by the sizes that the PDF and the compressed data state."""
    for part in with_masks(image):
        require_within_limit(shape_of(part), path)
        if isinstance(part, Stream) and _codec(part) == _JPEG_2000:
            Jpeg2000Reader(io.BytesIO(codec_data(part)), path)
        elif isinstance(part, Stream) and _codec(part) == _JPEG and (jpeg := _open_jpeg(part)):
            require_within_limit(jpeg.size[::-1], path)


def is_malformed(image: Stream) -> bool:
    """Whether it lacks what a viewer needs to show it, or contradicts itself."""
    if (
        _codec(image) == _FAX
        and abs(_codec_options(image).get("/Columns", _FAX_WIDTH) - shape_of(image)[1]) > 7
    ):
        return True  # its rows may be padded to whole bytes, but no further
    if is_stencil(image) or _codec(image) == _JPEG_2000:
        return False
    family = str((as_list(image.get("/ColorSpace")) or [""])[0])
    if "/BitsPerComponent" not in image or family not in (*_MODELS, *_OTHER_SPACES):
        return True
    options, space = _codec_options(image), space_of(image)
    if space is None or options.get("/Predictor", 1) < _PNG_PREDICTORS:
        return False
    row = options.get("/Columns", 1) * options.get("/Colors", 1) * options.get("/BitsPerComponent", 8)
    return bool(-row // 8 != -shape_of(image)[1] * space.channels * depth_of(image) // 8)


def has_corrupt_fax(image: Stream) -> bool:
    """PDFium decodes corrupt fax data without a word, so libtiff is asked about the usual kind, Group 4."""
    if _codec(image) != _FAX:
        return False
    options = _codec_options(image)
    if options.get("/K", 0) >= 0 or options.get("/EncodedByteAlign") or options.get("/EndOfLine"):
        return False
    shape = shape_of(image)[0], int(options.get("/Columns", _FAX_WIDTH))
    if shape[0] * shape[1] > limits.MAX_PIXELS:
        return True
    layout: Directory = {Tag.HEIGHT: longs(shape[0]), Tag.WIDTH: longs(shape[1]), Tag.COMPRESSION: shorts(4)}
    strips = {Tag.STRIP_OFFSETS.value: [codec_data(image)]}
    return libtiff.decode(as_file(Subfile({**layout, Tag.PHOTOMETRIC: shorts(0)}, strips))).is_corrupt


def colour_scan(pdf: Pdf, image: Stream, path: Path) -> Scan | None:
    """The image without its masks. None if it takes a renderer."""
    space, bits = space_of(image), depth_of(image)
    samples: NDArray[Any] | None
    if _codec(image) == _JPEG_2000:
        own = Jpeg2000Reader(io.BytesIO(codec_data(image)), path).scan()
        if "/ColorSpace" not in image:
            return own if own.shape == shape_of(image) and not own.has_alpha else None
        is_plain = own.palette is None and space is not None and space.palette is None
        samples, bits = own.samples if is_plain else None, 8 * own.samples.itemsize
    elif _codec(image) == _JPEG:
        samples = _jpeg_samples(image)
    elif _codec(image) in (_FAX, _JBIG2):
        samples = pdfium.decode_bits(pdf, image).view(np.uint8)
    else:
        samples = _plain_samples(image, space.channels if space else None, bits)
    if space is None or samples is None or np.atleast_3d(samples).shape != (*shape_of(image), space.channels):
        return None
    if space.palette is not None:
        palette = full_palette(space.palette[: 2**bits], samples)
        palette = palette[::-1] if _is_inverted(image, space) else palette
        return Scan(samples, "RGB", bits=bits, palette=palette, profile=space.profile)
    ends = (0, 65535 if bits == 16 else 255)
    black, white = ends[::-1] if _is_inverted(image, space) else ends
    depth = bits if space.channels == 1 else max(bits, 8)
    return Scan(spread(samples, bits), space.model, False, black, white, depth, profile=space.profile)


def _space(entry: Any) -> Space | None:
    family, *details = as_list(entry) or [None]
    if family == Name.ICCBased and details and isinstance(details[0], Stream):
        profile = unpacked(details[0], limits.MAX_METADATA_BYTES)
        model = _PROFILE_MODELS.get(int(details[0].get("/N") or 0))
        return Space(model, profile) if model and profile[16:20] != b"Lab " else None
    if family == Name.Indexed and len(details) == 3 and Name.Indexed not in as_list(details[0])[:1]:
        base, table = _space(details[0]), details[2]
        if base is None or base.model == "CMYK":
            return None
        data = unpacked(table, limits.MAX_METADATA_BYTES) if isinstance(table, Stream) else bytes(table)
        count = min(int(details[1]) + 1, len(data) // base.channels, 256)
        entries = np.frombuffer(data, np.uint8, count * base.channels).reshape(count, base.channels)
        return Space(
            "RGB", base.profile if base.model == "RGB" else None, entries.repeat(3 // base.channels, 1)
        )
    return Space(_MODELS[str(family)]) if isinstance(family, Name) and str(family) in _MODELS else None


def _is_inverted(image: Any, space: Space) -> bool | None:
    """None if the Decode array does something else than leave the samples alone or invert them."""
    decode = [float(value) for value in as_list(image.get("/Decode"))]
    top = 1 if space.palette is None else 2 ** depth_of(image) - 1
    if decode in ([], [0, top] * space.channels):
        return False
    is_whole = space.palette is None or len(space.palette) == top + 1
    return True if is_whole and decode == [top, 0] * space.channels else None


def _plain_samples(image: Stream, channels: int | None, bits: int) -> NDArray[Any] | None:
    rows, columns = shape_of(image)
    if bits not in (1, 2, 4, 8, 16):
        raise OSError(f"an image has {bits} bits for each sample")
    stride = -(-columns * (channels or 8) * bits // 8)
    data = unpacked(image, 2 * rows * (stride + 1) + _SPARE_BYTES)
    if channels is None:
        return None
    if len(data) < rows * stride:
        raise OSError("the data of an image is cut off")
    packed = np.frombuffer(data, np.uint8, rows * stride).reshape(rows, stride)
    if bits >= 8:
        samples = packed if bits == 8 else packed.view(">u2").astype(np.uint16)
    else:
        shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
        samples = (packed[..., None] >> shifts & 2**bits - 1).reshape(rows, -1)[:, : columns * channels]
    return samples if channels == 1 else samples.reshape(rows, columns, channels)


def _open_jpeg(image: Stream) -> Image.Image | None:
    data = codec_data(image)
    try:
        return open_image(io.BytesIO(data), ["JPEG"])
    except UnidentifiedImageError:
        if b"\xff\xda" not in data or b"\xff\xd8" not in data[:64]:
            raise OSError("the JPEG data of an image is corrupt") from None
        return None  # some scanners state the height only after the last row, which PDFium can read


def _jpeg_samples(image: Stream) -> Bytes | None:
    jpeg = _open_jpeg(image)
    if jpeg is None:
        return None
    jpeg.load()
    if _codec_options(image).get("/ColorTransform", int(jpeg.mode == "RGB")) != (jpeg.mode == "RGB"):
        return None
    return ~np.asarray(jpeg) if jpeg.mode == "CMYK" else np.asarray(jpeg)  # Pillow inverts CMYK


def _codec(image: Any) -> str:
    name = str((as_list(image.get("/Filter")) or [""])[-1])
    return _SHORT_NAMES.get(name, name)


def _codec_options(image: Stream) -> Any:
    return as_dictionary((as_list(image.get("/DecodeParms")) or [None])[-1])


def codec_data(image: Stream) -> bytes:
    """The data that the image's last filter takes."""
    rows, columns = shape_of(image)
    filters = len(as_list(image.get("/Filter")))
    return unpacked(image, 8 * rows * columns + limits.MAX_METADATA_BYTES, max(filters - 1, 0))
