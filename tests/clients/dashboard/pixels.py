"""Reads what the page has drawn. Nothing here looks inside its scripts."""

import base64
import io

import numpy as np
from PIL import Image

from tests.nodes import eventually

BAND = (15, 315)  # per minute, of the PPG preset
BLACK = (0, 0, 4)  # the bottom of the colour map, which nothing else uses
TRACE = (0xE9, 0xED, 0xF4)
FORECAST = (0x7C, 0xC4, 0xFF)
HEART = (0x4F, 0xE3, 0xA1)
RESP = (0xF3, 0xE0, 0x7A)
CAUTION = (0xFF, 0xA3, 0x47)


def decoded(png):
    image = Image.open(io.BytesIO(png)).convert("RGBA")
    return np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, "#12151d"), image))[..., :3].astype(
        int
    )


def drawn(page, selector="#chart"):
    """The first canvas in this element, as (rows, columns, RGB)."""
    page.wait_for_timeout(250)  # tests call this in a loop, and the page needs the processor too
    url = page.locator(f"{selector} canvas").first.evaluate("canvas => canvas.toDataURL()")
    return decoded(base64.b64decode(url.partition(",")[2]))


def coloured(pixels, colour, within=40):
    return np.abs(pixels - colour).max(axis=-1) <= within


def glowing(pixels):
    """The upper part of the colour map, from pink to pale yellow."""
    return (pixels[..., 0] > 200) & (pixels[..., 0] - pixels[..., 2] > 35)


def final_box(pixels):
    """The rows and the columns that final columns take up, as slices; None while there are none."""
    black = coloured(pixels, BLACK, 0)
    rows, columns = np.flatnonzero(black.sum(axis=1) > 20), np.flatnonzero(black.sum(axis=0) > 20)
    return (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)) if len(columns) > 50 else None


def ridge(page, selector="#chart", band=BAND):
    """For each pixel column of the final part, the rate at its brightest; NaN where nothing glows."""
    pixels = drawn(page, selector)
    if not (box := final_box(pixels)):
        return np.full(1, np.nan)
    picture = pixels[box]
    rows = (picture.sum(axis=-1) * glowing(picture)).argmax(axis=0) + 0.5
    rates = band[1] - rows / len(picture) * (band[1] - band[0])
    return np.where(glowing(picture).any(axis=0), rates, np.nan)


def wait_for_ridge(page, per_minute, selector="#chart", band=BAND, least_px=600):
    """Until one unbroken ridge at this rate runs the length of the final part."""

    def unbroken():
        rates = ridge(page, selector, band)[2:-2]
        return len(rates) > least_px and (np.abs(rates - per_minute) < (band[1] - band[0]) / 75).all()

    eventually(unbroken)
