"""The attributes by which NetCDF packs and masks a variable, and marks coordinates. Zarr has them too."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import Array
from .._errors import InputError
from .boxes import Variable, chunks_of
from .findings import INFINITE, ROUNDED, has_inf, is_rounded

ATTRIBUTES = (
    "scale_factor", "add_offset", "_FillValue", "missing_value",
    "valid_range", "valid_min", "valid_max", "_Unsigned", "signtype",
)  # fmt: skip

#: The attributes that name the variables which only describe another.
REFERENCES = ("coordinates", "bounds", "climatology", "grid_mapping")

#: What NetCDF leaves where nothing was written. Bytes have no such value.
_DEFAULT_FILLS = {
    "i2": -(2**15) + 1, "i4": -(2**31) + 1, "i8": -(2**63) + 2,
    "u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2,
    "f4": 9.969209968386869e36, "f8": 9.969209968386869e36,
}  # fmt: skip


def text_of(value: Any) -> str:
    items = np.ravel(value).tolist()
    return " ".join(item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items)


def referred_to(attributes: Mapping[str, Any]) -> set[str]:
    return {name for key in REFERENCES if key in attributes for name in text_of(attributes[key]).split()}


def unpacked(name: str, data: Any, attributes: Mapping[str, Any], is_netcdf: bool = False) -> Any:
    """The values that a variable stands for, with inf for those that are missing or not valid."""
    if data.shape is None or data.dtype.kind not in "iuf" or not (attributes or is_netcdf):
        return data
    notes, doubts, findings = list[str](), list[str](), set[str]()
    numbers = _numbers(name, attributes, doubts)
    stored = meant = np.dtype(data.dtype).newbyteorder("=")
    if stored.kind != "f" and (sign := _sign(stored, attributes, numbers)) != stored.kind:
        meant = np.dtype(f"{sign}{stored.itemsize}")
        notes.append(f"read as {meant}")
    if is_netcdf and "_FillValue" not in numbers and stored.str[1:] in _DEFAULT_FILLS:
        numbers["_FillValue"] = np.array([_DEFAULT_FILLS[stored.str[1:]]], stored)
    scale, shift = (numbers.pop(key, [None])[0] for key in ATTRIBUTES[:2])
    factors = [factor for factor in (scale, shift) if factor is not None]
    # Valid bounds apply to the stored samples, but floating bounds of scaled integers to the scaled values.
    bounds_are_scaled = bool(factors) and any(
        numbers[key].dtype.kind == "f" != stored.kind for key in _bounds(numbers)
    )
    numbers = {key: _as_samples(value, stored, meant) for key, value in numbers.items()}
    fills = [fill for key in ATTRIBUTES[2:4] for fill in numbers.get(key, ())]
    least = numbers.get("valid_range", numbers.get("valid_min", [-np.inf]))[0]
    most = numbers.get("valid_range", numbers.get("valid_max", [np.inf]))[-1]
    if least > most:
        raise InputError(f"no sample of {name} is valid, since its valid range is {least:g} to {most:g}")
    dtype = np.result_type(meant, np.float32, *factors) if factors or numbers else meant

    def read(box: Any) -> Array:
        samples = np.asarray(data[box]).astype(meant, copy=False)
        if not factors and not numbers:
            return samples
        values = samples.astype(dtype)
        if scale is not None:
            values *= scale
        if shift is not None:
            values += shift
        if _bounds(numbers):
            bounded = values if bounds_are_scaled else samples
            values[(bounded < least) | (bounded > most)] = np.inf
        for fill in fills:
            values[np.isnan(samples) if np.isnan(fill) else samples == fill] = np.inf
        if meant.kind != "f" and meant.itemsize == 8 and is_rounded(samples[values < np.inf]):
            findings.add(ROUNDED)
        if has_inf(samples) and np.inf not in fills and most == np.inf:
            findings.add(INFINITE)
        return values

    notes += [f"scaled by {scale:g}"] if scale is not None else []
    notes += [f"shifted by {shift:g}"] if shift is not None else []
    missing = list(dict.fromkeys(f"of {fill:g}" for fill in fills))
    missing += [f"outside {least:g} to {most:g}"] if _bounds(numbers) else []
    notes += [f"samples {' or '.join(missing)} never enter"] if missing else []
    return Variable(
        tuple(data.shape),
        dtype,
        read,
        chunks=chunks_of(data),
        resident=getattr(data, "resident", 0),
        notes=tuple(notes),
        doubts=tuple(doubts),
        has_mask=bool(missing),
        findings=findings,
    )


def _sign(stored: np.dtype[Any], attributes: Mapping[str, Any], numbers: Mapping[str, Array]) -> str:
    """Classic NetCDF has only signed integers. An attribute, or a valid range beyond them, says otherwise."""
    signs = {"true": "u", "false": "i", "unsigned": "u", "signed": "i"}
    for key in ("_Unsigned", "signtype"):
        if sign := signs.get(text_of(attributes.get(key, "")).lower().rstrip("_")):
            return sign
    bounds = [numbers[key] for key in _bounds(numbers)]
    is_scaled = numbers.keys() & ATTRIBUTES[:2] and any(bound.dtype.kind == "f" for bound in bounds)
    if stored.kind == "u" or is_scaled:
        return stored.kind
    unstated = 0 if stored.itemsize == 1 else -1  # a wider type needs both bounds to show it
    least = numbers.get("valid_range", numbers.get("valid_min", [unstated]))[0]
    most = numbers.get("valid_range", numbers.get("valid_max", [0]))[-1]
    top = np.iinfo(stored).max
    has_wrapped = "valid_range" in numbers and most < 0
    return "u" if least >= 0 and (has_wrapped or top < most <= 2 * top + 1) else "i"


def _numbers(name: str, attributes: Mapping[str, Any], doubts: list[str]) -> dict[str, Array]:
    """The attributes that are numbers, as vectors. Some programs write them as text."""
    found = {}
    for key in ATTRIBUTES[:-2]:
        if key not in attributes:
            continue
        value = np.ravel(attributes[key])
        if value.dtype.kind not in "iuf":
            try:
                value = np.array(text_of(value).replace(",", " ").split(), float)
            except ValueError:
                value = np.empty(0)
        is_valid = len(value) == 1 + (key == "valid_range") or (key == "missing_value" and len(value))
        if key in ATTRIBUTES[:2] and not (is_valid and np.isfinite(value[0])):
            raise InputError(f"the {key} of {name} must be one number, but is {text_of(attributes[key])!r}")
        if is_valid:
            found[key] = value
        else:
            text = text_of(attributes[key])
            doubts.append(f"the {key} of {name} is {text!r}, which is ignored; to mask samples, correct it")
    return found


def _bounds(numbers: Mapping[str, Array]) -> list[str]:
    return [key for key in numbers if key.startswith("valid_")]


def _as_samples(value: Array, stored: np.dtype[Any], meant: np.dtype[Any]) -> Array:
    """An attribute in the type of the samples, so that it is rounded or made unsigned just as they are."""
    if stored.kind == "f":
        with np.errstate(over="ignore"):
            return value.astype(stored)
    if value.dtype.kind == "f" or meant == stored:
        return value
    fits = np.iinfo(stored).min <= value.min() and value.max() <= np.iinfo(stored).max
    return value.astype(meant) if fits else value
