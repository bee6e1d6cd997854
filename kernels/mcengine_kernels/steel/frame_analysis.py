"""Elastic second-order analysis of a chain of four members with pinned feet.

The stiffness matrix is block tridiagonal. It is never assembled: a sweep along the chain carries the
condensed 3 × 3 stiffness and load of all that lies behind, in the axes of the member at hand, and a
sweep back gives the displacements. That is the banded LDLᵀ without its zeros, with the same pivots.
"""

from mcengine_kernels.compilation import Pointer, helper
from mcengine_kernels.lanes import WIDTH, Real, Truth, advanced, any_lane, maximum, spread, where
from mcengine_kernels.steel.samples import get, put

MEMBERS = 4
# A member's entries: its elements' length, EA/l and EI/l, its loads, and the turn into the next member.
LENGTH, AXIAL, BENDING, ALONG, ACROSS, TURN_COS, TURN_SIN, MEMBER_ENTRIES = range(8)
# An element's entries: P and its next value, the ends' displacements, the factors of the sweep back,
# and N, V and M at its start, middle and end.
_FORCE, _NEXT_FORCE, _SWAY, _START_TURN, _END_TURN, _FACTORS = range(6)
FORCES = _FACTORS + 12
ELEMENT_SIZE = (FORCES + 9) * WIDTH
_MOST_PASSES = 200
_RIGID = 1e200

Triple = tuple[Real, Real, Real]


@helper
def _stiffness(member: Pointer, per_length: Real, force: Real) -> tuple[Real, Real, Real, Real]:
    """The bending terms of an element under a compression."""
    bending, moment = get(member, BENDING), force * get(member, LENGTH)
    return (
        (12.0 * bending - 1.2 * moment) * per_length * per_length,
        (6.0 * bending - 0.1 * moment) * per_length,
        4.0 * bending - (2.0 / 15.0) * moment,
        2.0 * bending + (1.0 / 30.0) * moment,
    )


@helper
def _inverse(uu: Real, uv: Real, ut: Real, vv: Real, vt: Real, tt: Real) -> tuple[Truth, Triple, Triple]:
    """Whether a symmetric matrix is positive definite, and its inverse's diagonal and uv, ut and vt."""
    first = 1.0 / uu
    l21, l31 = uv * first, ut * first
    second, coupling = 1.0 / (vv - l21 * uv), vt - l21 * ut
    l32 = coupling * second
    pivot = tt - l31 * ut - l32 * coupling
    third, corner = 1.0 / pivot, l21 * l32 - l31
    diagonal = (first + l21 * l21 * second + corner * corner * third, second + l32 * l32 * third, third)
    others = (-l21 * second - corner * l32 * third, corner * third, -l32 * third)
    return (first > 0.0) & (second > 0.0) & (pivot > 0.0), diagonal, others


@helper
def _condense(members: Pointer, elements: Pointer, firsts: Pointer) -> tuple[Truth, Real]:
    """Whether all pivots are positive, and the rotation of the last foot."""
    uu = vv = spread(_RIGID)
    uv = ut = vt = tt = fu = fv = ft = spread(0.0)
    stable = spread(True)
    for m in range(MEMBERS):
        member = advanced(members, m * MEMBER_ENTRIES * WIDTH)
        length, axial = get(member, LENGTH), get(member, AXIAL)
        along, across = 0.5 * length * get(member, ALONG), 0.5 * length * get(member, ACROSS)
        fixing, per_length = across * length * (1.0 / 6.0), 1.0 / length
        for e in range(int(firsts[m]), int(firsts[m + 1])):
            element = advanced(elements, e * ELEMENT_SIZE)
            k1, k2, k3, k4 = _stiffness(member, per_length, get(element, _FORCE))
            positive, (iuu, ivv, itt), (iuv, iut, ivt) = _inverse(
                uu + axial, uv, ut, vv + k1, vt + k2, tt + k3
            )
            stable &= positive
            fu, fv, ft = fu + along, fv + across, ft + fixing
            # The start's displacement is `free` plus the other three times those of the end.
            free = (
                iuu * fu + iuv * fv + iut * ft,
                iuv * fu + ivv * fv + ivt * ft,
                iut * fu + ivt * fv + itt * ft,
            )
            by_u = (iuu * axial, iuv * axial, iut * axial)
            by_v = (iuv * k1 + iut * k2, ivv * k1 + ivt * k2, ivt * k1 + itt * k2)
            by_t = (-iuv * k2 - iut * k4, -ivv * k2 - ivt * k4, -ivt * k2 - itt * k4)
            for k in range(3):
                put(element, _FACTORS + 4 * k, free[k])
                put(element, _FACTORS + 4 * k + 1, by_u[k])
                put(element, _FACTORS + 4 * k + 2, by_v[k])
                put(element, _FACTORS + 4 * k + 3, by_t[k])
            uu, uv, ut = axial - axial * by_u[0], -axial * by_v[0], -axial * by_t[0]
            vv, vt = k1 - k1 * by_v[1] - k2 * by_v[2], -k2 - k1 * by_t[1] - k2 * by_t[2]
            tt = k3 + k2 * by_t[1] + k4 * by_t[2]
            fu, fv = along + axial * free[0], across + k1 * free[1] + k2 * free[2]
            ft = -fixing - k2 * free[1] - k4 * free[2]
        c, s = get(member, TURN_COS), get(member, TURN_SIN)
        uu, uv, vv = (
            c * c * uu + 2.0 * c * s * uv + s * s * vv,
            c * s * (vv - uu) + (c * c - s * s) * uv,
            s * s * uu - 2.0 * c * s * uv + c * c * vv,
        )
        ut, vt, fu, fv = c * ut + s * vt, c * vt - s * ut, c * fu + s * fv, c * fv - s * fu
    return stable & (tt > 0.0), ft / tt


@helper
def _line(factors: Pointer, u: Real, v: Real, turn: Real) -> Real:
    return get(factors, 0) + get(factors, 1) * u + get(factors, 2) * v + get(factors, 3) * turn


@helper
def _substitute(members: Pointer, elements: Pointer, firsts: Pointer, turn: Real) -> Truth:
    """Write the displacements and the axial forces that follow; true if those have settled."""
    u = v = change = largest = spread(0.0)
    for m in range(MEMBERS - 1, -1, -1):
        member = advanced(members, m * MEMBER_ENTRIES * WIDTH)
        c, s = get(member, TURN_COS), get(member, TURN_SIN)
        u, v = c * u - s * v, s * u + c * v
        for e in range(int(firsts[m + 1]) - 1, int(firsts[m]) - 1, -1):
            element = advanced(elements, e * ELEMENT_SIZE)
            start_u = _line(advanced(element, _FACTORS * WIDTH), u, v, turn)
            start_v = _line(advanced(element, (_FACTORS + 4) * WIDTH), u, v, turn)
            start_turn = _line(advanced(element, (_FACTORS + 8) * WIDTH), u, v, turn)
            force = get(member, AXIAL) * (start_u - u)
            change, largest = maximum(change, abs(force - get(element, _FORCE))), maximum(largest, abs(force))
            put(element, _NEXT_FORCE, force)
            put(element, _SWAY, start_v - v)
            put(element, _START_TURN, start_turn)
            put(element, _END_TURN, turn)
            u, v, turn = start_u, start_v, start_turn
    return change <= 1e-8 * largest


@helper
def _internal_forces(member: Pointer, element: Pointer) -> None:
    """N is a compression, M stretches the inner face, and V is dM/dx."""
    length, force, across = get(member, LENGTH), get(element, _FORCE), get(member, ACROSS)
    sway, start, end = get(element, _SWAY), get(element, _START_TURN), get(element, _END_TURN)
    per_length = 1.0 / length
    k1, k2, k3, k4 = _stiffness(member, per_length, force)
    transverse, fixing = k1 * sway + k2 * (start + end), across * length * length * (1.0 / 12.0)
    m1, m2 = fixing - (k2 * sway + k3 * start + k4 * end), fixing + k2 * sway + k4 * start + k3 * end
    n1, n2 = force - 0.5 * get(member, ALONG) * length, force + 0.5 * get(member, ALONG) * length
    v1, v2 = transverse - 0.5 * across * length - n1 * start, transverse + 0.5 * across * length - n2 * end
    middle = 0.5 * (m1 + m2) - 1.5 * fixing - 0.125 * force * length * (start - end)
    for k, value in enumerate((n1, v1, m1, force, (m2 - m1) * per_length, middle, n2, v2, m2)):
        put(element, FORCES + k, value)


@helper
def analyse(members: Pointer, elements: Pointer, firsts: Pointer, wanted: Truth) -> tuple[Truth, Truth]:
    """Write the internal forces; give the lanes that are unstable and those that did not converge.

    Member m has the elements from firsts[m] up to firsts[m + 1]. The axial forces always start from 0,
    so that the result depends on the loads alone, and a lane that has settled keeps its own.
    """
    running, unstable = wanted, spread(False)
    for number in range(_MOST_PASSES):
        for e in range(int(firsts[MEMBERS])):
            element = advanced(elements, e * ELEMENT_SIZE)
            following = where(running, get(element, _NEXT_FORCE), get(element, _FORCE))
            put(element, _FORCE, where(number == 0, 0.0, following))
        stable, turn = _condense(members, elements, firsts)
        unstable |= running & ~stable
        running &= stable & ~_substitute(members, elements, firsts, turn)
        if not any_lane(running):
            break
    for m in range(MEMBERS):
        for e in range(int(firsts[m]), int(firsts[m + 1])):
            _internal_forces(
                advanced(members, m * MEMBER_ENTRIES * WIDTH), advanced(elements, e * ELEMENT_SIZE)
            )
    return unstable, running
