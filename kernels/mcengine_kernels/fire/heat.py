"""Heat conduction in a concrete rectangle or slab: explicit finite volumes in the enthalpy.

Nodes lie on the surfaces and are numbered row by row. The lanes run across the nodes, so one field
is solved at a time, once for a section or once for each sampled fire. Units are SI.
"""

import numpy as np

from mcengine_kernels.compilation import Pointer, helper, kernel
from mcengine_kernels.fire.exposure import AMBIENT, MEMBER_EMISSIVITY, UNEXPOSED_TRANSFER, surface_flux
from mcengine_kernels.fire.interpolation import place_in, value_at
from mcengine_kernels.lanes import WIDTH, advanced, fma, load, store

HOTTEST_GAS = 1600.0
"""The time steps are stable up to this gas temperature."""
WEST, EAST, SOUTH, NORTH, HEATED, COOLED, COEFFICIENTS = range(7)
"""A mesh's lines of one number a node: 1/m² towards each neighbour, then surface over volume."""


@helper
def begin(state: Pointer, nodes: int, row: int) -> None:
    """A field at room temperature. `state` holds temperatures, enthalpies, and padded potentials."""
    for k in range(3 * nodes + 2 * row):
        state[k] = AMBIENT if k < nodes else 0.0


@helper
def advance(
    state: Pointer,
    mesh: Pointer,
    nodes: int,
    row: int,
    material: Pointer,
    gas: float,
    convection: float,
    seconds: float,
) -> None:
    """One time step. `material` gives the temperature and ∫k dT against the enthalpy ∫ρc dT."""
    enthalpies, potentials = advanced(state, nodes), advanced(state, 2 * nodes + row)
    for k in range(0, nodes, WIDTH):
        temperature, own = load(state, k), load(potentials, k)
        gain = load(mesh, HEATED * nodes + k) * surface_flux(gas, temperature, convection, MEMBER_EMISSIVITY)
        gain = fma(load(mesh, COOLED * nodes + k), UNEXPOSED_TRANSFER * (AMBIENT - temperature), gain)
        gain = fma(load(mesh, WEST * nodes + k), load(potentials, k - 1) - own, gain)
        gain = fma(load(mesh, EAST * nodes + k), load(potentials, k + 1) - own, gain)
        gain = fma(load(mesh, SOUTH * nodes + k), load(potentials, k - row) - own, gain)
        gain = fma(load(mesh, NORTH * nodes + k), load(potentials, k + row) - own, gain)
        store(enthalpies, k, fma(gain, seconds, load(enthalpies, k)))
    for k in range(nodes):
        point, fraction = place_in(material, enthalpies[k])
        state[k] = value_at(material, 0, point, fraction)
        potentials[k] = value_at(material, 1, point, fraction)


@kernel
def history(
    mesh: np.ndarray,
    row: int,
    material: np.ndarray,
    gas: np.ndarray,
    convection: float,
    seconds: float,
    out: np.ndarray,
) -> None:
    """The field after each line of `gas` (record, step), into `out` (1 + record, node)."""
    nodes = len(mesh) // COEFFICIENTS
    state = np.empty(3 * nodes + 2 * row)
    begin(state, nodes, row)
    for record in range(len(out)):
        if record:
            for temperature in gas[record - 1]:
                advance(state, mesh, nodes, row, material, temperature, convection, seconds)
        for k in range(out.shape[1]):
            out[record, k] = state[k]
