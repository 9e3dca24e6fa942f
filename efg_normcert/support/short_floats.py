"""Numbers in 16 bits. A *code* is a float32's bits without the last `shift` of them.

With a shift of 16 that is bfloat16: a sign, the whole range, and 8 significant bits. A smaller
shift gives up the sign and some range for more digits, and so needs a scale.
"""

from typing import Any

import numpy as np

SIGNED, UNSIGNED = 16, 13  # the second has 11 significant bits, from 2^-40 to 2^24
SCALES = {SIGNED: 1.0, UNSIGNED: 2.0**86}
LARGEST_CODE = 0xFFFF


def packed(values: Any, shift: int) -> Any:
    """Round numbers to the nearest codes."""
    bits = (np.asarray(values, np.float32) / np.float32(SCALES[shift])).view(np.uint32)
    return np.minimum((bits + (1 << shift - 1)) >> shift, LARGEST_CODE).astype(np.uint16)


def unpacked(codes: Any, shift: int) -> Any:
    """Return the float32 numbers that codes stand for."""
    return (codes.astype(np.uint32) << shift).view(np.float32) * np.float32(SCALES[shift])


def stored_as(dtype: Any, values: Any, shift: int) -> Any:
    """Convert codes or floats to codes if `dtype` is an integer, and else to floats."""
    has_codes, wants_codes = (np.dtype(each).kind == "u" for each in (values.dtype, dtype))
    if has_codes == wants_codes:
        return values
    return packed(values, shift) if wants_codes else unpacked(values, shift)
