"""Where a multiplexer's first resonators belong, behind the lines that this unit has.

A line before a channel turns the junction's reactance, and the first resonator must be tuned off
to cancel that. The data sheet's golden knows nothing of it. Seen from that resonator, the rest of
the device adds M_S1²·G to its entry, with G the junction's own entry of A⁻¹ without that channel.
So the resonator is aimed to keep the real part of the sum, and M_S1 to keep the imaginary part.
"""

import numpy as np

from tuner.model.arrays import RealArray
from tuner.model.design import Channel, Design
from tuner.model.ports import port_rows

# Each channel's aim changes what the others see, so they are set in turn until all hold still.
_MOST_ROUNDS, _SETTLED = 12, 0.003
# Keeps a mode that no port sees from making the matrix singular.
_LOSS = 1e-3


def golden_behind_lines(design: Design, found: RealArray) -> RealArray:
    """The golden matrix, adapted to the junction of the matrix that was `found`."""
    golden = design.golden.matrix
    matrix = np.where(design.at_junction, found, golden)
    wanted = [_loading(design, golden, channel) for channel in design.channels]
    firsts = [channel.resonators[0] for channel in design.channels]
    shares = np.ones(len(firsts))
    for _ in range(_MOST_ROUNDS):
        before = matrix.copy()
        for k, (channel, first) in enumerate(zip(design.channels, firsts, strict=True)):
            loading = _loading(design, matrix, channel)
            matrix[first, first] = golden[first, first] + (wanted[k] - loading).real
            shares[k] = abs(wanted[k].imag / (loading.imag or 1.0)) ** 0.5
        if np.abs(matrix - before).max() < _SETTLED:
            break
    junction = design.nodes_of(design.channels[0])[0]
    matrix[junction, firsts] = matrix[firsts, junction] = shares * matrix[junction, firsts]
    return matrix


def _loading(design: Design, matrix: RealArray, channel: Channel) -> complex:
    """M_S1²·G at the channel's centre."""
    golden, (junction, first, *_) = design.golden, design.nodes_of(channel)
    assert golden.scales is not None
    own = golden.own_omega(golden.scales.center[[first]], slice(None))[:, 0] - 1j * _LOSS
    own[port_rows(golden.order, golden.ports)] = -1j
    system = np.diag(own) - matrix
    system[junction, channel.resonators] = system[channel.resonators, junction] = 0
    return complex(matrix[junction, first] ** 2 * np.linalg.inv(system)[junction, junction])
