"""What StationXML says of a channel: its polarity, and its response to pressure or to the ground's speed."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from seafloor.core.errors import InputError
from seafloor.core.grid import Array
from seafloor.files.cruise.records import Piece
from seafloor.files.cruise.stations import Station

FREQUENCIES = 1000  # at which it is worked out
LOWEST = 1e-3  # Hz
PASCALS = {"HPA": 100.0, "MBAR": 100.0, "KPA": 1e3, "BAR": 1e5, "UPA": 1e-6}


def response_of(
    station: Station, component: str, piece: Piece, when: float
) -> Callable[[Array], Array] | None:
    """Counts for each pascal of compression, or each m/s (down, for z), at any frequencies in Hz."""
    location, code = piece.name.split(".")[2:]
    named = [own for own in station.channels if (own.location_code, own.code) == (location, code)]
    begun = [own for own in named if not own.start_date or own.start_date.timestamp <= when]
    if not named:
        return None
    channel = max(begun or named, key=lambda own: own.start_date.timestamp if own.start_date else -np.inf)
    dip = float(channel.dip or 0.0) or (90.0 if code.endswith("3") else -90.0)
    sign = {"p": -np.sign(dip), "z": np.sign(dip)}.get(component, 1.0)
    hertz = np.geomspace(LOWEST, 0.5 / piece.interval, FREQUENCIES)
    values = np.full(FREQUENCIES, sign, complex)
    response = channel.response
    sensitivity = response and response.instrument_sensitivity
    if response and response.response_stages:
        try:
            with warnings.catch_warnings(action="ignore"):
                values *= response.get_evalresp_response_for_frequencies(
                    hertz, "DEF" if component == "p" else "VEL", hide_sensitivity_mismatch_warning=True
                )
        except Exception as error:  # ObsPy raises whatever evalresp meets
            raise InputError(f"the response of {piece.name} cannot be worked out: {error}") from None
    elif sensitivity and sensitivity.value:
        values *= sensitivity.value
    if sensitivity:
        values /= PASCALS.get(str(sensitivity.input_units).upper(), 1.0)
    return partial(_between, hertz, values)


def _between(known: Array, values: Array, hertz: Array) -> Array:
    size, phase = (np.interp(hertz, known, own) for own in (np.abs(values), np.unwrap(np.angle(values))))
    return size * np.exp(1j * phase)
