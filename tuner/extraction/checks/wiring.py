"""What is wrong with a multiplexer's cables and loads."""

import numpy as np

from tuner.extraction.fit.fit import Fit
from tuner.extraction.fit.fit_data import FitData
from tuner.extraction.hookup import channels_seen, likeliest_ports
from tuner.model.design import Design

# A port that takes less than this share of what the golden's does, or that sends back more than
# this of a wave, has no load.
_UNLOADED, _WORST_LOAD = 0.4, 0.3
# Beside a resonator this far off, the port might as well be open.
_FAR_OFF = 3.0


def miswired(data: FitData, design: Design) -> str | None:
    """A cable that is loose or on another port, where one look shows it."""
    seen = channels_seen(design.band.frequency_hz(data.omega), data.traces, data.pairs, design)
    if not seen.any():
        return (
            "The sweep shows none of the channels. Connect the multiplexer, "
            "or check that the profile's bands are this one's."
        )
    for port in sorted(set().union(*data.pairs)):
        if not seen[[port in pair for pair in data.pairs]].any():
            where = "one of the two cables" if data.free_ports else design.port_name(port)
            return f"Nothing of the multiplexer shows at {where}. Check that connection."
    found = () if data.free_ports else likeliest_ports(seen, data.pairs, design)
    wrong = [
        f"the cable for {design.port_name(port)} is on {design.port_name(other)}"
        for port, other in enumerate(found)
        if other != port
    ]
    if not wrong:
        return None
    return (
        f"The cables are swapped: {', and '.join(wrong)}. "
        "Swap them back, or check the order of the profile's channels."
    )


def missing_load(fit: Fit) -> str | None:
    """A free port that gives its power back. The fit then cuts the port off, or mismatches it."""
    design, unknowns, matrix = fit.unknowns.design, fit.unknowns, fit.model.matrix
    bare = []
    for port in fit.data.free_ports:
        row = design.channels[port - 1].load if port else 0
        inner = slice(1, design.order + 1)
        golden, found = design.golden.matrix[row, inner], matrix[row, inner]
        taken = found @ found / (golden @ golden) / (1 + matrix[row, row] ** 2)
        beside = 1 + int(np.abs(golden).argmax())
        match = 0.0
        if unknowns.has_bench:
            terms = unknowns.error_terms(fit.values)[:, port] @ fit.data.shapes
            match = float(np.median(np.abs(terms[:, fit.data.distance < 1])))
        if taken < _UNLOADED or abs(matrix[beside, beside]) > _FAR_OFF or match > _WORST_LOAD:
            bare.append(design.port_name(port))
    if not bare:
        return None
    return (
        f"The load is missing on {' and '.join(bare)}: the sweep shows its power coming back. "
        "Put a matched load on each free port."
    )
