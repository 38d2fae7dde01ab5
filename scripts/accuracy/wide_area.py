"""One forced plant of a large grid, seen from many substations, with the right answers."""
from functools import lru_cache

import numpy as np
from grid import Forcing

# A line leads towards the source if it would carry this share of a current that flows from there.
TOWARDS_SHARE = 0.25


def lines_towards(grid, source, bus):
    near, far = grid.branch_ends.T
    admittances = abs(grid.branch_y[np.arange(len(far)), far])
    network = np.zeros((len(grid.buses),) * 2)
    np.add.at(network, (near, near), admittances)
    np.add.at(network, (near, far), -admittances)
    k, injected = grid.buses.index(bus), np.zeros(len(grid.buses))
    injected[[grid.buses.index(source), k]] = 1, -1
    network[k, k] += 1
    potentials = np.linalg.solve(network, injected)
    shares = np.bincount(far[near == k], (admittances * (potentials[far] - potentials[k]))[near == k])
    return [grid.buses[each] for each in np.flatnonzero(shares > TOWARDS_SHARE)]


@lru_cache(maxsize=1)
def wide_area_case(grid, seed, seconds, start_s, hz, mw, is_exciter, is_metered, site_count):
    """The run and its answers. A third of the sites are other plants' substations, and `mw` is on the plant's own line."""
    rng, plants = np.random.default_rng(seed), grid.plants()
    plant, substation = plants[rng.integers(len(plants))]
    degrees = np.bincount(grid.branch_ends[:, 0])
    hosts = list(rng.permutation(sorted({bus for _, bus in plants} - {substation})))[: site_count // 3]
    others = [grid.buses[k] for k in rng.permutation(np.flatnonzero(degrees >= 2))]
    others = [bus for bus in others if bus not in [substation, plant, *hosts]]
    sites = sorted(str(bus) for bus in ([substation] * is_metered + hosts + others)[:site_count])

    forced = (grid.through_exciters() if is_exciter else grid).healthy()
    shaft = forced.shaft_in[:, list(grid.gen_bus).index(grid.buses.index(plant))]
    gain = abs(forced.response(forced.line_powers(plant)[0], shaft, hz).sum())
    run = forced.run(seconds, 30, seed, forcings=[Forcing(plant, hz, mw / gain, start_s)])
    generators = {grid.buses[k] for k in grid.gen_bus if len(set(grid.branch_ends[grid.branch_ends[:, 0] == k, 1])) == 1}
    return run, {
        "plant": plant,
        "substation": substation,
        "sites": sites,
        "otherPlants": sorted(generators - {plant}),
        "towards": {bus: lines_towards(grid, plant, bus) for bus in sites},
    }
