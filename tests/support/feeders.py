"""Feeders for tests, and pandapower as an independent solver."""

import numpy as np

from gridwright.inputs.feeder import read_feeder

HEADER = "from_bus,to_bus,r_ohm,x_ohm,p_kw,q_kvar"


def feeder_from(folder, text, kv=10.0, name="feeder.csv", **options):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_feeder(path, kv, **options)


def random_rows(seed, buses, ties=0):
    """A tree of (from, to, ohms, ohms, kW, kvar) rows, with some loops closed."""
    random = np.random.default_rng(seed)
    rows = []
    for bus in range(2, buses + 1):
        ohms, load = random.uniform(0.1, 0.8, 2).round(4), random.uniform(10, 250, 2).round(1)
        rows.append((int(random.integers(max(1, bus - 3), bus)), bus, *ohms, *load))
    for _ in range(ties):
        near, far = sorted(random.choice(np.arange(2, buses + 1), 2, replace=False).tolist())
        rows.append((near, far, 1.0, 1.0, 0.0, 0.0))
    return rows


def table(rows, header=HEADER):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def pandapower_net(rows, kv, max_i_ka=1.0):
    import pandapower

    near, far, r_ohm, x_ohm, p_kw, q_kvar = np.array(rows, dtype=float).T
    near, far = near.astype(int), far.astype(int)
    net = pandapower.create_empty_network()
    pandapower.create_buses(net, far.max(), kv, index=range(1, far.max() + 1))
    pandapower.create_ext_grid(net, 1)
    pandapower.create_lines_from_parameters(net, near, far, 1.0, r_ohm, x_ohm, 0.0, max_i_ka)
    pandapower.create_loads(net, far, p_kw / 1e3, q_kvar / 1e3)
    return net


def run_pandapower(net):
    """The loss in kW, and the voltages."""
    import pandapower

    pandapower.runpp(net, numba=False, tolerance_mva=1e-8)
    return 1e3 * net.res_line.pl_mw.sum(), net.res_bus.vm_pu.to_numpy()
