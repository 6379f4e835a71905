"""From a multiplexer's keys to its Design. Each channel is read as a bandpass is."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from tuner.errors import ProfileError
from tuner.files.profiles.design import (
    LARGEST_ENTRY,
    bandpass_of,
    parse_entries,
)
from tuner.files.profiles.schema import ChannelKeys, CommonKeys, MultiplexerKeys
from tuner.files.profiles.yaml_document import Document, Place
from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.matrix import Entry, build_matrix
from tuner.model.multiplexer import Multiplexer, MultiplexerBand
from tuner.model.response import Dispersion, FilterModel
from tuner.synthesis.multiplexer import COMMON_COUPLING, joined, loaded
from tuner.units import format_frequency

# Analysers and files of up to five ports are read.
FEWEST_CHANNELS, MOST_CHANNELS = 2, 4
# Contiguous channels that are typed as centre and width overlap by less than this share.
_TOUCHING = 0.02


def build_multiplexer(keys: MultiplexerKeys, document: Document) -> Multiplexer:
    _check_names(keys.channels, document)
    own = [
        bandpass_of(
            row.model_copy(update={"unloaded_q": row.unloaded_q or keys.unloaded_q}),
            document.inside("channels", k),
        )
        for k, row in enumerate(keys.channels)
    ]
    band = MultiplexerBand.around(
        {row.name: design.band for row, design in zip(keys.channels, own, strict=True)},
        [design.order for design in own],
        resonant=keys.junction == "resonator",
    )
    _check_apart(band, document)
    bare = Multiplexer(band, _side_by_side(band, own))
    golden = _with_junction(bare, keys, document)
    # A matrix is the channel as it stands in the device. A specification is still to be loaded.
    specified = {
        channel: design.golden.matrix
        for channel, design, row in zip(band.channels, own, keys.channels, strict=True)
        if row.prototype.matrix is None
    }
    if specified:
        golden = golden.with_matrix(
            loaded(band, golden.matrix - joined(band, specified), specified)
        )
    strays = [
        Entry(*(band.nodes_of(channel)[node] for node in stray))
        for channel, design in zip(band.channels, own, strict=True)
        for stray in design.strays
    ]
    strays += parse_entries(keys.strays or (), bare.parse, document, ("strays",))
    return Multiplexer(band, golden, tuple(strays))


def _check_names(rows: list[ChannelKeys], document: Document) -> None:
    if not FEWEST_CHANNELS <= len(rows) <= MOST_CHANNELS:
        raise document.fault(
            ("channels",),
            f"a multiplexer has {FEWEST_CHANNELS} to {MOST_CHANNELS} channels, and this one has "
            f"{len(rows)}. The common port is none.",
        )
    names = [row.name.upper() for row in rows]
    for k, name in enumerate(names):
        if name in names[:k]:
            raise document.fault(("channels", k), f"two channels are named {name}. Rename one.")


def _check_apart(band: MultiplexerBand, document: Document) -> None:
    for low, high in pairwise(sorted(band.channels, key=lambda channel: channel.band.center_hz)):
        overlap_hz = low.band.edges_hz[1] - high.band.edges_hz[0]
        if overlap_hz > _TOUCHING * min(low.band.bandwidth_hz, high.band.bandwidth_hz):
            first, second = (
                f"{c.name} ({' to '.join(format_frequency(f, 5) for f in c.band.edges_hz)})"
                for c in (low, high)
            )
            raise document.fault(
                ("channels", max(low.port, high.port) - 1),
                f"the bands of {first} and {second} overlap, and no junction can share a "
                "frequency between channels. Check each center and bandwidth.",
            )


def _side_by_side(band: MultiplexerBand, own: list[Design]) -> FilterModel:
    """The channels as they are on their own. They share the mean of their dispersion."""
    goldens = dict(zip(band.channels, (design.golden for design in own), strict=True))
    loss = np.concatenate([golden.loss for golden in goldens.values()])
    if band.junction:
        loss = np.append(
            loss[0] * own[0].band.fractional * band.center_hz / band.bandwidth_hz, loss
        )
    matrix = joined(band, {channel: golden.matrix for channel, golden in goldens.items()})
    model = FilterModel(matrix, loss, scales=band.scales)
    if unlisted := {c: g.unlisted for c, g in goldens.items() if g.unlisted is not None}:
        model = replace(model, unlisted=joined(band, unlisted))
    if not any(golden.dispersion for golden in goldens.values()):
        return model
    terms = np.array([golden.dispersion or Dispersion() for golden in goldens.values()])
    mean, slopes = terms.mean(axis=0), {}
    for (channel, golden), (slope, _, port_slope) in zip(
        goldens.items(), terms - mean, strict=True
    ):
        beyond = np.pad(np.full((golden.order,) * 2, slope), 1, constant_values=port_slope)
        slopes[channel] = beyond * (golden.matrix != 0) * (1 - np.eye(len(beyond)))
        slopes[channel] += 0 if golden.own_slopes is None else golden.own_slopes
    return replace(model, dispersion=Dispersion(*mean.tolist()), own_slopes=joined(band, slopes))


def _with_junction(bare: Multiplexer, keys: MultiplexerKeys, document: Document) -> FilterModel:
    """The top-level keys hold what belongs to no one channel."""
    golden, given = bare.golden, keys.common or CommonKeys()
    matrix = _given(bare, given.matrix, document, ("common", "matrix"))
    if bare.band.junction and not matrix[0, 1]:
        matrix[0, 1] = matrix[1, 0] = COMMON_COUPLING
    golden = golden.with_matrix(golden.matrix + matrix)
    if given.parasitics:
        unlisted = _given(bare, given.parasitics, document, ("common", "parasitics"))
        golden = replace(golden, unlisted=unlisted + _or_zero(golden.unlisted))
    if given.slopes:
        slopes = _given(bare, given.slopes, document, ("common", "slopes"))
        slopes += _or_zero(golden.own_slopes)
        golden = replace(golden, dispersion=golden.dispersion or Dispersion(), own_slopes=slopes)
    return golden


def _given(
    bare: Multiplexer, values: dict[str, float] | None, document: Document, place: Place
) -> RealArray:
    values = values or {}
    entries = parse_entries(values, bare.parse, document, place)
    for entry, (name, value) in zip(entries, values.items(), strict=True):
        with document.at(*place, name):
            if channel := bare.channel_holding(entry):
                raise ProfileError(f"{name} belongs to the channel {channel.name}. Give it there.")
            if abs(value) > LARGEST_ENTRY:
                raise ProfileError(f"{name}: {value:g} is impossible. Give it normalised.")
    by_entry = dict(zip(entries, values.values(), strict=True))
    return build_matrix(bare.order, by_entry, bare.golden.ports)


def _or_zero(values: RealArray | None) -> RealArray | float:
    return 0.0 if values is None else values
