"""Numbers and arrays as plain words of memory, and numba's values made from those.

Arrays that are made here have no owner. So nothing counts references to them, which would be slow,
and slower still from several threads.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.numpy_support import as_dtype

WORD = 8
# Inlining shows the compiler that there is no owner. And Python never calls these functions.
INLINED = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def portable(value: Any) -> Any:
    """`value` in a form that `words_of` takes, or `None` if it has none."""
    if isinstance(value, tuple):
        parts = [portable(part) for part in value]
        if any(part is None for part in parts):
            return None
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    if type(value) is not np.ndarray and not isinstance(value, int | float | complex | np.generic):
        return None
    array = np.asarray(value)
    if array.dtype.kind not in "biufc" or array.dtype.char in "egG":
        return None
    # A view, so that the user's own array stays writeable.
    array = np.require(array, array.dtype.newbyteorder("="), ["C", "A"]).view()
    array.flags.writeable = False
    return array if array.ndim else array[()]


def words_of(value: Any) -> Iterator[int]:
    """An array is its address and shape, so it has to outlive its words."""
    if isinstance(value, tuple):
        for part in value:
            yield from words_of(part)
    elif isinstance(value, np.ndarray):
        yield from (value.ctypes.data, *value.shape)
    else:
        yield from padded(value).tolist()


def padded(numbers: Any) -> Any:
    """The bytes of an array or a number, in whole words."""
    content = numbers.tobytes()
    return np.frombuffer(content + bytes(-len(content) % WORD), np.uint64)


class Reader:
    """Generates the code that reads what `words_of` has listed."""

    def __init__(self, context: Any, builder: Any, address: Any) -> None:
        self._context, self._builder, self._address = context, builder, address
        self._offset = 0

    def read(self, kind: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            return self._context.make_tuple(self._builder, kind, [self.read(it) for it in kind])
        if isinstance(kind, types.Array):
            return self.array(kind, self.read(types.voidptr))
        layout = self._context.get_data_type(kind)
        place = cgutils.pointer_add(self._builder, self._address, self._offset, layout.as_pointer())
        self._offset += -(-self._context.get_abi_sizeof(layout) // WORD) * WORD
        return self._context.unpack_value(self._builder, kind, place)

    def array(self, kind: Any, address: Any) -> Any:
        """The array at `address`, whose shape comes next."""
        context, builder = self._context, self._builder
        shape = [self.read(types.intp) for _ in range(kind.ndim)]
        strides = [context.get_constant(types.intp, as_dtype(kind.dtype).itemsize)]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        array = context.make_array(kind)(context, builder)
        data = builder.bitcast(address, array.data.type)
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
        )
        return array._getvalue()


@intrinsic
def array_at(typing: Any, kind: Any, address: Any, shape: Any) -> Any:
    """The array of a type at an address, with the shape that stands at another."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return Reader(context, builder, arguments[2]).array(kind.instance_type, arguments[1])

    return kind.instance_type(kind, address, shape), generate


@intrinsic
def store(typing: Any, address: Any, value: Any) -> Any:
    """Writes a number, or a tuple of them."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place = builder.bitcast(arguments[0], context.get_data_type(value).as_pointer())
        context.pack_value(builder, value, arguments[1], place)

    return types.void(address, value), generate


@intrinsic
def load(typing: Any, address: Any, kind: Any) -> Any:
    """Reads what `store` has written."""
    stored = kind.instance_type

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = builder.bitcast(arguments[0], context.get_data_type(stored).as_pointer())
        return context.unpack_value(builder, stored, place)

    return stored(address, kind), generate
