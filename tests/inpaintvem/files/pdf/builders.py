"""The images and pages of small PDFs of our own making."""

import io
import itertools
import zlib

import numpy as np
import pikepdf
from pikepdf import Array, Dictionary, Name
from PIL import Image, ImageCms

RNG = np.random.default_rng(0)
WHITE = RNG.random((6, 9)).repeat(8, 0).repeat(8, 1) > 0.3  # on a page of 72 × 48 points
GREY = np.where(WHITE, 225, 30).astype(np.uint8) + RNG.integers(0, 9, WHITE.shape, np.uint8)
RGB = np.dstack([GREY, GREY - 10, GREY - 25])
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
DRAW = b"q 72 0 0 48 0 0 cm /A Do Q "
LAYERED = DRAW + DRAW.replace(b"/A", b"/B")
HIDDEN = b"BT 3 Tr /F 9 Tf 5 20 Td (Folio three) Tj ET "
SPOT = np.s_[16:24, 24:32]


def saved(pixels, kind, mode=None, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).convert(mode).save(file, kind, **options)
    return file.getvalue()


def fax(ink, compression="group4"):
    data = saved(ink, "TIFF", compression=compression)
    tags = Image.open(io.BytesIO(data)).tag_v2
    return data[tags[273][0] :][: tags[279][0]]


def jbig2(ink):
    """A page segment, and a generic region that is coded as a fax."""
    size = np.array([*ink.shape[::-1], 0, 0], ">u4").tobytes()
    segments = [(48, size + bytes(3)), (38, size + b"\0\1" + fax(ink))]
    return b"".join(
        number.to_bytes(4) + bytes([kind, 0, 1]) + len(body).to_bytes(4) + body
        for number, (kind, body) in enumerate(segments)
    )


def image(pdf, data, bits=8, space=Name.DeviceGray, shape=WHITE.shape, **entries):
    entries |= {"ColorSpace": space} if space is not None else {}
    if isinstance(data, np.ndarray):
        packed = np.packbits(data, axis=1) if data.dtype == bool else data
        data, entries["Filter"] = zlib.compress(packed.tobytes()), Name.FlateDecode
    size = {"Height": shape[0], "Width": shape[1], "BitsPerComponent": bits}
    return pdf.make_stream(data, Type=Name.XObject, Subtype=Name.Image, **size, **entries)


def fax_image(pdf, data, k=-1, black_is_1=False, **entries):
    options = Dictionary(K=k, Columns=72, BlackIs1=black_is_1)
    return image(pdf, data, 1, Filter=Name.CCITTFaxDecode, DecodeParms=options, **entries)


def indexed(*colours):
    return Array([Name.Indexed, Name.DeviceRGB, len(colours) // 3 - 1, bytes(colours)])


def spot_colour(_):
    tint = Dictionary(FunctionType=2, Domain=[0, 1], C0=[1], C1=[0], N=1)
    return Array([Name.Separation, Name.Sepia, Name.DeviceGray, tint])


NIBBLES = np.where(WHITE, 14, 2).astype(np.uint8)
BILEVEL = {
    "group 4": lambda p: fax_image(p, fax(~WHITE)),
    "group 4, black is 1": lambda p: fax_image(p, fax(~WHITE), black_is_1=True, Decode=[1, 0]),
    "group 3": lambda p: fax_image(p, fax(~WHITE, "group3"), k=0),
    "jbig2": lambda p: image(p, jbig2(~WHITE), 1, Filter=Name.JBIG2Decode),
    "stencil": lambda p: image(p, WHITE, 1, None, ImageMask=True),
    "inverted stencil": lambda p: image(p, ~WHITE, 1, None, ImageMask=True, Decode=[1, 0]),
    "two colours": lambda p: image(p, ~WHITE, 1, indexed(250, 240, 200, 10, 20, 90)),
}
KINDS = BILEVEL | {
    "grey": lambda p: image(p, GREY),
    "inverted grey": lambda p: image(p, ~GREY, Decode=[1, 0]),
    "4 bits": lambda p: image(p, NIBBLES[:, ::2] << 4 | NIBBLES[:, 1::2], 4),
    "16 bits": lambda p: image(p, (RGB * np.uint16(256) + 77).astype(">u2"), 16, Name.DeviceRGB),
    "palette": lambda p: image(p, WHITE * np.uint8(2), 8, indexed(9, 9, 60, 200, 0, 0, 250, 240, 230)),
    "profile": lambda p: image(p, RGB, 8, Array([Name.ICCBased, p.make_stream(PROFILE, N=3)])),
    "alpha": lambda p: image(p, RGB, 8, Name.DeviceRGB, SMask=image(p, 255 - GREY // 8)),
    "jpeg": lambda p: image(p, saved(RGB, "JPEG"), 8, Name.DeviceRGB, Filter=Name.DCTDecode),
    "deflated jpeg": lambda p: image(
        p, zlib.compress(saved(GREY, "JPEG")), Filter=[Name.FlateDecode, Name.DCTDecode]
    ),
    "cmyk jpeg": lambda p: image(
        p, saved(RGB, "JPEG", "CMYK"), 8, Name.DeviceCMYK, Filter=Name.DCTDecode, Decode=[1, 0] * 4
    ),
    "jpeg 2000": lambda p: image(p, saved(RGB, "JPEG2000"), 8, None, Filter=Name.JPXDecode),
    "spot colour": lambda p: image(p, ~GREY, 8, spot_colour(p)),
}


def add_page(pdf, content, entries=None, **objects):
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
    resources = Dictionary(XObject=Dictionary(**objects), Font=Dictionary(F=font))
    page = {"Type": Name.Page, "MediaBox": [0, 0, 72, 48], "Resources": resources} | (entries or {})
    pdf.pages.append(pikepdf.Page(Dictionary(Contents=pdf.make_stream(content), **page)))


def layers(pdf):
    """As a compressor for books splits a page: coarse paper, and ink through a fine mask."""
    paper = image(pdf, np.full((16, 24), 230, np.uint8), shape=(16, 24))
    ink = image(pdf, np.full((8, 12), 20, np.uint8), shape=(8, 12), SMask=image(pdf, ~WHITE, 1))
    return {"A": paper, "B": ink}


def drawn(name, top=0, left=0, rows=48, columns=72, more=0.0):
    """The instruction that draws an image over these pixels of the page, and `more` beyond them."""
    box = columns + 2 * more, rows + 2 * more, left - more, 48 - top - rows - more
    return b"q %g 0 0 %g %g %g cm /%s Do Q " % (*box, name.encode())


def form(pdf, content, **entries):
    return pdf.make_stream(content, Type=Name.XObject, Subtype=Name.Form, BBox=[0, 0, 72, 48], **entries)


def coded(pdf, kind, place=np.s_[:, :]):
    """A part of the page as an image of this kind."""
    white, rgb = WHITE[place], RGB[place]
    if kind == "jpeg":
        return image(pdf, saved(rgb, "JPEG"), 8, Name.DeviceRGB, white.shape, Filter=Name.DCTDecode)
    if kind == "stencil":
        return image(pdf, white, 1, None, white.shape, ImageMask=True)
    return (
        image(pdf, white, 1, shape=white.shape)
        if kind == "bits"
        else image(pdf, GREY[place], shape=white.shape)
    )


def tiles(pdf, kinds, rows=12, columns=36, more=0.015):
    """The images and the content of a page in tiles, which take these kinds in turn."""
    objects, content = {}, b""
    for number, (top, left) in enumerate(itertools.product(range(0, 48, rows), range(0, 72, columns))):
        place = np.s_[top : top + rows, left : left + columns]
        objects[f"T{number}"] = coded(pdf, kinds[number % len(kinds)], place)
        content += drawn(f"T{number}", top, left, *WHITE[place].shape, more)
    return objects, content


def switched_off(pdf):
    group = pdf.make_indirect(Dictionary(Type=Name.OCG, Name="Notes"))
    if "/OCProperties" not in pdf.Root:
        pdf.Root.OCProperties = Dictionary(OCGs=[], D=Dictionary(OFF=[]))
    pdf.Root.OCProperties.OCGs.append(group)
    pdf.Root.OCProperties.D.OFF.append(group)
    return group


def pen_stroke(pdf, height=28, colour=b"1 0 0"):
    """An annotation across the page, four points wide."""
    box = [0, height - 4, 72, height + 4]
    look = pdf.make_stream(
        b"%s RG 4 w 0 %d m 72 %d l S" % (colour, height, height), Subtype=Name.Form, BBox=box
    )
    entries = {"InkList": [[0, height, 72, height]], "AP": Dictionary(N=look)}
    return pdf.make_indirect(Dictionary(Type=Name.Annot, Subtype=Name.Ink, Rect=box, **entries))
