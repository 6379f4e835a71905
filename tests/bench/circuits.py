"""Lumped circuits with closed-form answers, solved by nodal analysis. Admittances are per 50 Ω."""

import numpy as np


def tank(f, f0, unloaded_q):
    """A parallel RLC whose susceptance slope is one."""
    return 1 / unloaded_q + 1j * (f / f0 - f0 / f)


def scatter(nodes, feeds):
    """Traces of a nodal matrix (K, n, n) fed through transformers: a (node, Q_l) for each port."""
    turns = np.zeros((nodes.shape[1], len(feeds)))
    for port, (node, loaded_q) in enumerate(feeds):
        turns[node, port] = loaded_q**-0.5
    s = 2 * turns.T @ np.linalg.inv(nodes + turns @ turns.T) @ turns - np.eye(len(feeds))
    if len(feeds) == 1:
        return {"s11": s[:, 0, 0]}
    return {"s11": s[:, 0, 0], "s21": s[:, 1, 0], "s22": s[:, 1, 1]}


def resonator(f, f0, unloaded_q, *loaded_q):
    return scatter(tank(f, f0, unloaded_q)[:, None, None], [(0, q) for q in loaded_q])


def notch(f, f0, unloaded_q, loaded_q):
    """A tank in series with a through line."""
    z = 2 / (loaded_q * tank(f, f0, unloaded_q))
    return {"s11": z / (z + 2), "s21": 2 / (z + 2), "s22": z / (z + 2)}


def pair(f, f1, f2, k, unloaded_q, *loaded_q):
    """Two tanks with a mutual capacitance, k = Cm/√(C1·C2). Port 2 feeds the second."""
    mutual = -1j * k * f / np.sqrt(f1 * f2)
    nodes = np.array([[tank(f, f1, unloaded_q), mutual], [mutual, tank(f, f2, unloaded_q)]])
    return scatter(nodes.transpose(2, 0, 1), list(enumerate(loaded_q)))


def measured(f, traces, *, delays_s=(3.1e-9, 1.7e-9), loss_db=(0, 0), noise=1e-3, seed=0):
    """The traces behind a line at each port, with complex noise of the given rms."""
    rng = np.random.default_rng(seed)
    one, two = (
        10 ** (-loss / 20) * np.exp(-2j * np.pi * (f * delay + rng.random()))
        for delay, loss in zip(delays_s, loss_db, strict=True)
    )
    lines = {"s11": one * one, "s21": one * two, "s22": two * two}
    return {
        name: trace * lines[name] + noise * rng.normal(size=(len(f), 2)) @ [1, 1j] / np.sqrt(2)
        for name, trace in traces.items()
    }


def one_path(traces):
    return {name: traces[name] for name in ("s11", "s21")}


def save(path, f, traces):
    """Write a Touchstone file of one port or two. What was not measured is zero."""
    order = ["s11"] if len(traces) == 1 else ["s11", "s21", "s21" * ("s22" in traces), "s22"]
    columns = np.array([traces.get(name, 0j * f) for name in order], dtype=complex).T.copy()
    np.savetxt(path, np.column_stack([f, columns.view(float)]), "%.12g", header="Hz S RI R 50")
    return path
