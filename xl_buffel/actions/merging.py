"""How an imported grid meets what its sheet already holds."""

import numpy as np

from xl_buffel.gis.imports import laid_over
from xl_buffel.gis.request import option
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.layers import TREATED, LayerSpec
from xl_buffel.phrases import counted


def _cells(marked: Mask) -> str:
    return counted(int(marked.sum()), "cell")


def cells_to_write(spec: LayerSpec, new: Grid, inside: Mask, keep: bool) -> Mask:
    """The cells that take the file's value. The others stay exactly as they are, formulas and mistakes included."""
    if keep:
        return new > 0 if spec.key == TREATED.key else ~np.isnan(new)
    return ~(np.isnan(new) & inside & spec.needed_inside)


def merged(spec: LayerSpec, new: Grid, old: Grid, inside: Mask, keep: bool) -> tuple[Grid, list[str]]:
    """The grid to write, and warnings. `keep` leaves the cells that the file does not cover as they are."""
    warnings = []
    if spec.needed_inside and not keep and (gaps := np.isnan(new) & inside).any():
        new = np.where(gaps, old, new)
        warnings.append(
            f"The file has no {spec.label.lower()} for {_cells(gaps)} of the study area, so the old value stays "
            "there. Correct it, or clear the capacity there to leave it out."
        )
    if spec.key == "population":
        if (outside := (new > 0) & ~inside).any():
            warnings.append(
                f"Of {_cells(new > 0)} with plants, {outside.sum():,} lie outside the study area and will be ignored."
            )
        if not keep and (cleared := np.isnan(new) & (old > 0)).any():
            warnings.append(
                f"The file says nothing about {_cells(cleared)} that had buffelgrass, which now count as clean. "
                f"If it surveyed only part of the site: {option('keep', 'yes')}."
            )
    if spec.key == TREATED.key and (others := (old > 0) & ~(new > 0)).any():
        warnings.append(
            f"Treated keeps the marks that it already had in {_cells(others)} more. Clear any that are wrong."
            if keep
            else f"This replaced your earlier marks in {_cells(others)} on the Treated sheet. "
            f"To add to them: {option('keep', 'yes')}."
        )
    return laid_over(spec, new, old) if keep else new, warnings
