"""Opening a raster, and reading one band with every form of NoData as NaN."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj.exceptions import ProjError
from rasterio._err import CPLE_BaseError
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import CRSError, RasterioError
from rasterio.windows import Window

from xl_buffel.cells import quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import parse_crs
from xl_buffel.gis.files import beside, check_size, damaged, first_bytes
from xl_buffel.gis.readers.delimited import read_text
from xl_buffel.gis.readers.vector_file import package_layers, plain_copy
from xl_buffel.gis.request import Request, option
from xl_buffel.model.landscape import Grid
from xl_buffel.phrases import counted

MAX_BLOCK_BYTES = 400_000_000

_TIFF_STARTS = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_USUAL_NODATA = (-999, -9999, -99999, -999999, -32767, -32768, -2147483647, -2147483648)
_ASCII_HEADER = re.compile(r"\s*(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)[ \t]+(\S+)", re.I)
_NOT_A_NUMBER = re.compile(r"(?<!\S)(?![+-]?(?:(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]+)?|nan)(?!\S))\S+", re.I)


@dataclass(eq=False)
class Raster:
    dataset: Any
    band: int
    crs: str | None
    undeclared_nodata: int = 0
    """Pixels read so far that hold a usual NoData marker which the file does not declare."""
    z_units: str = ""
    """The unit of heights that an ArcInfo .prj file states."""

    @property
    def has_position(self) -> bool:
        return not self.dataset.transform.is_identity

    def read_all(self) -> Grid:
        """The whole band, with north at the top."""
        values = self.read(Window(0, 0, self.dataset.width, self.dataset.height))
        return values[::-1] if self.has_position and self.dataset.transform.e > 0 else values

    def read(self, window: Window) -> Grid:
        dataset, index = self.dataset, self.band - 1
        raw = dataset.read(self.band, window=window)
        values = raw.astype(float)
        missing = ~np.isfinite(values)
        if (nodata := dataset.nodatavals[index]) is not None:
            missing |= np.isclose(values, nodata, rtol=1e-7 if raw.dtype.kind == "f" else 0, atol=0)
        if MaskFlags.per_dataset in dataset.mask_flag_enums[index]:
            missing |= dataset.read_masks(self.band, window=window) == 0
        undeclared = ~missing & (np.isin(values, _USUAL_NODATA) | (np.abs(values) > 1e19))
        if raw.dtype.kind in "iu" and raw.dtype.itemsize > 1:
            undeclared |= ~missing & (raw == np.iinfo(raw.dtype).max)
        self.undeclared_nodata += int(undeclared.sum())
        return np.where(missing | undeclared, np.nan, values * dataset.scales[index] + dataset.offsets[index])


@contextmanager
def open_raster(path: Path, request: Request, scratch: Path) -> Iterator[Raster]:
    """Each format is opened by its own driver alone, so a file cannot turn out to be a pointer to somewhere else."""
    source, options, kind = _source(path, request, scratch)
    _check_sidecars(source)
    try:
        with rasterio.Env(GDAL_CACHEMAX=64_000_000), rasterio.open(source, **options) as dataset:
            if "OVERVIEW_FILE" in map(str.upper, dataset.tags(ns="OVERVIEWS")):
                raise InputError(f"{request.name} points to another file for its overviews. Export it again.")
            band = _choose_band(dataset, request)
            stated = parse_crs(dataset.crs.to_wkt()) if dataset.crs else None
            raster = Raster(dataset, band, None, z_units=_z_units(path))
            if raster.has_position:
                raster.crs = stated or request.given_crs(dataset.transform.f)
                if not np.isfinite(dataset.transform[:6]).all() or dataset.transform.is_degenerate:
                    raise damaged(request.name, "a raster with a usable pixel size")
            yield raster
    except (RasterioError, CRSError, CPLE_BaseError, ProjError, UnicodeError) as error:
        raise damaged(request.name, kind) from error


def _source(path: Path, request: Request, scratch: Path) -> tuple[Path, dict[str, str], str]:
    """The file for GDAL to open, how to open it, and what it should be."""
    extension = path.suffix.lower()
    if first_bytes(path, 4) in _TIFF_STARTS:
        return path.absolute(), {"driver": "GTiff"}, "a GeoTIFF"
    if extension in (".tif", ".tiff"):
        raise damaged(request.name, "a GeoTIFF")
    if extension == ".img":
        return _erdas_copy(path, request, scratch), {"driver": "HFA"}, "an Erdas Imagine file"
    if extension == ".gpkg":
        copy = plain_copy(path, request, scratch)
        table = request.choose(package_layers(copy)[0], "layer")
        return copy, {"driver": "GPKG", "TABLE": table}, "a raster GeoPackage"
    return _clean_ascii_grid(path, request, scratch), {"driver": "AAIGrid", "DATATYPE": "Float64"}, "an ESRI ASCII grid"


def _erdas_copy(path: Path, request: Request, scratch: Path) -> Path:
    """Such a file can name others that hold its pixels or overviews. The copy is left with no way to reach them."""
    check_size(path.stat().st_size, request.name)
    content = path.read_bytes()
    if b"ExternalRasterDMS" in content:
        raise InputError(f"{request.name} keeps its pixels in another file. Export it as a GeoTIFF.")
    copy = scratch / "raster.img"
    copy.write_bytes(
        content.replace(b"RRDNamesList\0", b"NotFollowed_\0").replace(b"DependentFile\0", b"NotFollowed__\0")
    )
    return copy


def _z_units(path: Path) -> str:
    projection = beside(path, ".prj")
    stated = projection and re.search(rb"(?i)zunits[ \t]+([a-z]+)", first_bytes(projection, 4000))
    return stated[1].decode() if stated and stated[1].upper() != b"NO" else ""


def _check_sidecars(path: Path) -> None:
    """GDAL opens a raster's mask and overview files with any driver, including those that fetch addresses."""
    for other in path.parent.iterdir():
        name = other.name.lower()
        is_sidecar = name.startswith(path.name.lower()) and name.endswith((".ovr", ".msk"))
        if is_sidecar and first_bytes(other, 4) not in _TIFF_STARTS:
            raise InputError(f"{other.name}, beside {path.name}, is not a TIFF file. Move it away, and import again.")


def _choose_band(dataset: Any, request: Request) -> int:
    bands = [index + 1 for index, color in enumerate(dataset.colorinterp) if color != ColorInterp.alpha]
    band = request.settings.import_band
    if band is None and len(bands) != 1:
        picture = " It looks like a picture, not a layer of values." if ColorInterp.red in dataset.colorinterp else ""
        raise InputError(f"{request.name} has {len(bands)} bands.{picture} {option('band')}, from 1 to {len(bands)}.")
    band = band or bands[0]
    if band > dataset.count:
        raise InputError(
            f"{request.name} has {counted(dataset.count, 'band')}, so there is no band {band}. {option('band')}."
        )
    if dataset.dtypes[band - 1].startswith("complex"):
        raise InputError(f"{request.name} holds complex numbers. Export it with ordinary ones.")
    rows, columns = dataset.block_shapes[band - 1]
    if rows * columns * dataset.count * np.dtype(dataset.dtypes[band - 1]).itemsize > MAX_BLOCK_BYTES:
        raise InputError(f"{request.name} is stored in blocks too large to read. Clip it to your site, or tile it.")
    return int(band)


def _clean_ascii_grid(path: Path, request: Request, scratch: Path) -> Path:
    """A checked, plain copy. GDAL would read a stray word as 0, and does not know byte-order marks."""
    text = read_text(path, request)
    header, end = {}, 0
    while match := _ASCII_HEADER.match(text, end):
        header[match[1].lower()], end = match[2].replace(",", "."), match.end()
    sizes = [header.get(key, "") for key in ("nrows", "ncols")]
    if not all(re.fullmatch("[0-9]{1,9}", size) for size in sizes) or _NOT_A_NUMBER.search(" ".join(header.values())):
        raise damaged(request.name, "an ESRI ASCII grid, which starts with ncols and nrows")
    if stray := _NOT_A_NUMBER.search(text, end):
        line = len(text[: stray.end()].splitlines())
        raise InputError(f"{request.name}, line {line} holds {quoted(stray[0])}. Enter a number, or the NoData value.")
    lines = [" ".join(line.split()) for line in text[end:].replace(",", ".").lower().splitlines() if line.strip()]
    found, wanted = sum(line.count(" ") + 1 for line in lines), int(sizes[0]) * int(sizes[1])
    if found != wanted:
        raise InputError(f"{request.name} has {found:,} values, but its header promises {wanted:,}. Export it again.")
    copy = scratch / "grid.asc"
    copy.write_text("\n".join([*(f"{key} {value}" for key, value in header.items()), *lines, ""]), encoding="ascii")
    if projection := beside(path, ".prj"):
        shutil.copyfile(projection, copy.with_suffix(".prj"))
    return copy
