"""Guesses at the slip behind a refused request, for the person who is setting up the PLC."""

import math
from dataclasses import replace

from bridge.config.placements import Placement, extent
from bridge.model.encoding import Order
from bridge.model.errors import Fault
from bridge.servers.modbus.exceptions import ExceptionCode, Refused
from bridge.servers.modbus.requests import Block
from bridge.servers.modbus.space import Space

_OFF_BY_ONE = "The address may be off by one: the bridge counts from 0, and some clients from 1"
_EVERYDAY_SIZES = (1e-9, 1e9)


def unmapped(space: Space, block: Block) -> Refused:
    reason = f"nothing is mapped at {block}. {_where_instead(space, block)}"
    return Refused(ExceptionCode.ILLEGAL_ADDRESS, reason)


def unwritable(space: Space, block: Block, reason: str) -> Refused:
    """For a write that touches points, but not in a way that can be carried out."""
    for start in (block.start - 1, block.start + 1):
        shifted = block._replace(start=start, end=start + block.end - block.start)
        placements = [slot.placement for slot in space.images[block.table].touched(shifted)]
        fits = placements and (placements[0].address, placements[-1].end) == shifted[1:]
        if fits and all(placement.writable for placement in placements):
            reason += f". {_OFF_BY_ONE}. {placements[0].label} is at {start}"
            break
    return Refused(ExceptionCode.ILLEGAL_ADDRESS, reason)


def other_word_order(placement: Placement, data: bytes) -> str:
    """A sentence to add, if refused bytes would be an everyday value in another order."""
    encoding = placement.encoding
    if encoding.count < 2 or not encoding.type.is_number:
        return ""
    readings = {}
    for order in Order:
        value = replace(encoding, order=order).decode(data)
        if order is not encoding.order and _is_likely(placement, float(value)):
            readings[order] = value
    if not readings:
        return ""
    order = min(readings, key=lambda order: len(str(readings[order])))
    return (
        f". In the word order {order} these bytes are {readings[order]}; "
        f"the bridge is set to {encoding.order}"
    )


def _is_likely(placement: Placement, value: float) -> bool:
    try:
        placement.point.accept(value)
    except Fault:
        return False
    return _EVERYDAY_SIZES[0] <= math.fabs(value) <= _EVERYDAY_SIZES[1]


def _where_instead(space: Space, block: Block) -> str:
    image = space.images[block.table]
    meant = block.table.address_of(block.start)
    if meant is not None and image.is_mapped(Block(block.table, meant, meant + 1)):
        return f"If {block.start} is meant as a reference, its address on the wire is {meant}"
    nearest = image.nearest(block)
    if nearest and (block.end == nearest.address or block.start == nearest.end):
        return f"{_OFF_BY_ONE}. {_whereabouts(nearest)}"
    for table, other in reversed(space.images.items()):
        for slot in other.touched(block):
            if not slot.placement.quality:
                return f"{slot.placement.label} has that address among the {table.noun}s"
    if nearest:
        return f"The nearest point: {_whereabouts(nearest)}"
    return f"This unit has no {block.table.noun}s"


def _whereabouts(placement: Placement) -> str:
    return f"{placement.label} is at {extent(placement.address, placement.end)}"
