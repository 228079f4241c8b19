"""Named tuples of arrays, passed to compiled code by address. Importing this loads Numba.

Numba passes a tuple by value, with seven or more arguments for each array in it. An engine's state has some
seventy arrays, so every call would pass hundreds of arguments, which is slow to compile and to run.
A `Record` writes the arrays' addresses and shapes into one block of 64-bit words instead.
"""

import hashlib
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, from_dtype, types
from numba.core.typing.templates import AttributeTemplate

_WORD = ir.IntType(64)


class Record:
    """A named tuple in the form that compiled code takes.

    Its fields may be arrays, numbers, other such tuples, and the functions that `kernels.call` takes.
    """

    def __init__(self, fields: Any) -> None:
        self._fields = fields  # which keeps the arrays alive
        words: list[int] = []
        self._numba_type_ = _write(fields, words)
        self._block = np.array(words, dtype=np.int64)
        self.address = self._block.ctypes.data


class RecordType(types.Type):  # type: ignore[misc]
    """Numba's type of a record. `fields` has the type of each field, and the number of its first word."""

    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields: dict[str, tuple[Any, int]] = {}
        self.words = 0
        for field, kind in fields.items():
            self.fields[field] = kind, self.words
            self.words += kind.words if isinstance(kind, RecordType) else 1 + getattr(kind, "ndim", 0)
        # Numba tells types apart by name, so the name holds a digest of the fields.
        digest = hashlib.sha256(repr([(field, str(kind)) for field, kind in fields.items()]).encode())
        super().__init__(f"{name}_{digest.hexdigest()[:12]}")


class SubroutineType(types.Opaque):  # type: ignore[misc]
    """Numba's type of the address of a compiled kernel."""

    def __init__(self, signature: Any) -> None:
        self.signature = signature
        super().__init__(f"subroutine {signature}")


_PYTHON_FUNCTION = types.Opaque("Python function")
extending.register_model(SubroutineType)(extending.models.OpaqueModel)


def _write(value: Any, words: list[int]) -> Any:
    """Add the words that stand for `value`, and return Numba's type of it."""
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous, "A record's arrays must be contiguous."
        words += value.ctypes.data, *value.shape
        return _array_type(value.dtype, value.ndim)
    if isinstance(value, tuple):
        return _record_type(type(value), tuple(_write(field, words) for field in value))
    if hasattr(value, "compile"):  # a kernels.Subroutine
        compiled = value.compile()
        words.append(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
        result = compiled.signature.return_type
        if isinstance(result, types.BaseTuple):  # Numba gives a constant among its parts a type of its own.
            result = types.Tuple([types.unliteral(part) for part in result])
        return SubroutineType(result(*compiled.signature.args))
    if callable(value):
        words.append(id(value))
        return _PYTHON_FUNCTION
    if isinstance(value, float):
        words.append(int(np.float64(value).view(np.int64)))
        return types.float64
    words.append(int(value))
    return types.boolean if isinstance(value, bool | np.bool_) else types.int64


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    return types.Array(from_dtype(dtype), dimensions, "C")


@cache
def _record_type(named_tuple: Any, kinds: tuple[Any, ...]) -> RecordType:
    return RecordType(named_tuple.__name__, dict(zip(named_tuple._fields, kinds, strict=True)))


@extending.register_model(RecordType)
class _RecordModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, record: RecordType) -> None:
        super().__init__(manager, record, _WORD.as_pointer())


@extending.unbox(RecordType)  # type: ignore[untyped-decorator]
def _unbox(_: RecordType, record: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(record, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return extending.NativeValue(c.builder.bitcast(pointer, _WORD.as_pointer()))


@extending.infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = RecordType

    def generic_resolve(self, record: RecordType, field: str) -> Any:
        return record.fields[field][0] if field in record.fields else None


@extending.lower_getattr_generic(RecordType)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, record: RecordType, block: Any, field: str) -> Any:
    kind, first = record.fields[field]

    def read(word: int, as_type: Any) -> Any:
        value = builder.load(builder.bitcast(builder.gep(block, [_WORD(word)]), as_type.as_pointer()))
        # The block never changes, so the compiler may read it once for a whole loop.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, RecordType):
        return builder.gep(block, [_WORD(first)])
    if kind == types.boolean:
        return builder.trunc(read(first, _WORD), ir.IntType(1))
    if not isinstance(kind, types.Array):
        return read(first, context.get_value_type(kind))
    place = context.data_model_manager[kind].get_field_position
    element = context.get_data_type(kind.dtype)
    array = builder.insert_value(
        context.get_constant_null(kind), read(first, element.as_pointer()), place("data")
    )
    size = stride = _WORD(context.get_abi_sizeof(element))
    for axis in reversed(range(kind.ndim)):
        length = read(first + 1 + axis, _WORD)
        array = builder.insert_value(array, length, [place("shape"), axis])
        array = builder.insert_value(array, stride, [place("strides"), axis])
        stride = builder.mul(stride, length)
    array = builder.insert_value(array, size, place("itemsize"))
    return builder.insert_value(array, builder.udiv(stride, size), place("nitems"))
