"""The `rng` of compiled methods: numba's `Generator`, on the core's random bits.

numba lacks `choice` and `integers(n)`, and allocates an array for every single integer. Moves need
just these, so they are defined here.
"""

from typing import Any

import numpy as np
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, overload_method, register_model
from numba.np.numpy_support import is_nonelike
from numba.np.random.generator_core import NumPyRandomGeneratorTypeModel, next_double

from .memory import INLINED, Reader

# Below this, scaling a random float favours no integer by more than a millionth.
NARROW = 2**32


class GeneratorType(types.NumPyRandomGeneratorType):
    def __init__(self) -> None:
        super().__init__("Generator")
        self.name = "Generator"


register_model(GeneratorType)(NumPyRandomGeneratorTypeModel)
GENERATOR = GeneratorType()


@intrinsic
def generator_at(typing: Any, address: Any) -> Any:
    """The generator of the core's `Bits`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = types.NumPyRandomBitGeneratorType("bit_generator")
        bits, rng = (
            cgutils.create_struct_proxy(it)(context, builder) for it in (source, GENERATOR)
        )
        reader = Reader(context, builder, arguments[0])
        reader.read(types.uintp)  # The address of the state, which only NumPy needs.
        for name in ("uint64", "uint32", "double"):
            setattr(bits, f"fnptr_next_{name}", reader.read(types.uintp))
        bits.state = builder.ptrtoint(arguments[0], bits.state.type)
        rng.bit_generator = bits._getvalue()
        return rng._getvalue()

    return GENERATOR(address), generate


@njit(**INLINED)
def _below(rng: Any, count: int) -> int:
    if count <= 0:
        raise ValueError("there is no integer to draw")
    if count <= NARROW:
        return int(next_double(rng.bit_generator) * count)
    while True:
        drawn = int(next_double(rng.bit_generator) * 2**31) * NARROW + int(
            next_double(rng.bit_generator) * NARROW
        )
        if drawn - drawn % count <= 2**63 - 1 - (count - 1):
            return drawn % count


@overload_method(GeneratorType, "integers", jit_options=INLINED)
def _integers(
    rng: Any,
    low: Any,
    high: Any = None,
    size: Any = None,
    dtype: Any = np.int64,
    endpoint: Any = False,
) -> Any:
    is_single = is_nonelike(size)

    def integers(
        rng: Any,
        low: Any,
        high: Any = None,
        size: Any = None,
        dtype: Any = np.int64,
        endpoint: Any = False,
    ) -> Any:
        first, end = (0, np.int64(low)) if high is None else (np.int64(low), np.int64(high))
        count = end - first + endpoint
        if is_single:
            return dtype(first + _below(rng, count))
        drawn = np.empty(size, dtype)
        for place in range(drawn.size):
            drawn.flat[place] = first + _below(rng, count)
        return drawn

    return integers


@njit(**INLINED)
def _distinct(rng: Any, count: int, size: int) -> Any:
    """Floyd's sample, shuffled as it grows. For many, a partial shuffle of all is quicker."""
    if not 0 <= size <= count:
        raise ValueError("there are too few to choose from")
    if size * size > 8 * count:
        drawn = np.arange(count)
        for place in range(size):
            other = place + _below(rng, count - place)
            drawn[place], drawn[other] = drawn[other], drawn[place]
        return drawn[:size]
    drawn = np.empty(size, np.int64)
    for place in range(size):
        last = count - size + place
        pick, other = _below(rng, last + 1), _below(rng, place + 1)
        drawn[place] = last if pick in drawn[:place] else pick
        drawn[place], drawn[other] = drawn[other], drawn[place]
    return drawn


@overload_method(GeneratorType, "choice", jit_options=INLINED)
def _choice(rng: Any, a: Any, size: Any = None, replace: Any = True) -> Any:
    # What is known not to run need not be compiled, which saves a second.
    always_replaces = getattr(replace, "value", replace) is True

    def one_number(rng: Any, a: Any, size: Any = None, replace: Any = True) -> Any:
        return _below(rng, a)

    def one_item(rng: Any, a: Any, size: Any = None, replace: Any = True) -> Any:
        return a[_below(rng, len(a))]

    def numbers(rng: Any, a: Any, size: Any = None, replace: Any = True) -> Any:
        drawn = rng.integers(0, a, size)
        if always_replaces:
            return drawn
        return drawn if replace else _distinct(rng, a, drawn.size).reshape(drawn.shape)

    def items(rng: Any, a: Any, size: Any = None, replace: Any = True) -> Any:
        source, count = np.asarray(a), len(a)
        places = rng.choice(count, size) if always_replaces else rng.choice(count, size, replace)
        drawn = np.empty(places.shape, source.dtype)
        for place in range(drawn.size):
            drawn.flat[place] = source[places.flat[place]]
        return drawn

    if isinstance(a, types.Integer):
        return one_number if is_nonelike(size) else numbers
    return one_item if is_nonelike(size) else items
