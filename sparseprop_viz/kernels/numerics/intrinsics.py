"""Machine operations that numba has no name for. LLVM provides each on every processor."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

MASK_WIDTH = 64
CAN_PACK = "+avx512f" in get_host_cpu_features().split(",")


def _multiply_add(builder: Any, *args: Any) -> Any:
    double = ir.DoubleType()
    kind = ir.FunctionType(double, [double] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [double], kind), args)


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a·b + c, fused if possible. Unlike fastmath, vector and scalar code round alike."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _multiply_add(builder, *args)

    return types.float64(types.float64, types.float64, types.float64), generate


@intrinsic
def polynomial(typing: Any, coefficients: Any, x: Any) -> Any:
    """Return Σ coefficients[n]·xⁿ for a tuple.

    It is written out, so that callers' loops vectorise.

    Terms are joined in pairs (Estrin's scheme), which keeps the chain of dependent steps short. The
    first comes last, because it is the largest.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (first, *terms), power = cgutils.unpack_tuple(builder, args[0]), args[1]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            odd_one = terms[-1:] if len(terms) % 2 else []
            terms = [_multiply_add(builder, high, power, low) for low, high in pairs] + odd_one
            power = builder.fmul(power, power)
        return _multiply_add(builder, terms[0], args[1], first)

    return types.float64(coefficients, types.float64), generate


def _reinterpret(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))


@intrinsic
def float_to_bits(typing: Any, value: Any) -> Any:
    """Return the 64 bits of a float as an integer."""
    return types.int64(types.float64), _reinterpret


@intrinsic
def bits_to_float(typing: Any, bits: Any) -> Any:
    """Return the float that has the 64 bits of this integer."""
    return types.float64(types.int64), _reinterpret


def element_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(array.data, [args[1]])


def repeated(builder: Any, value: Any, count: int) -> Any:
    """Write the code for a vector that holds one value so many times."""
    empty = ir.VectorType(value.type, count)(ir.Undefined)
    first = builder.insert_element(empty, value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(cgutils.int32_t, count)(None))


def _prefetching(locality: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, word = cgutils.voidptr_t, cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = builder.bitcast(element_address(context, builder, signature, args), pointer)
        for_reading, data_cache = word(0), word(1)
        builder.call(function, [address, for_reading, word(locality), data_cache])
        return context.get_dummy_value()

    return generate


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to load `array.flat[index]` into the fastest cache, without waiting for it."""
    return types.void(array, types.int64), _prefetching(locality=3)


@intrinsic
def prefetch_far(typing: Any, array: Any, index: Any) -> Any:
    """Do as `prefetch` does, into the second-level cache. That suits many lines at once."""
    return types.void(array, types.int64), _prefetching(locality=2)


@intrinsic
def prefetch_once(typing: Any, array: Any, index: Any) -> Any:
    """Do as `prefetch` does, for data that is used once and should displace no other."""
    return types.void(array, types.int64), _prefetching(locality=0)


@intrinsic
def add_to_four(
    typing: Any, values: Any, start: Any, factor: Any, terms: Any, first: Any, copy: Any, place: Any
) -> Any:
    """Add a multiple of four terms to four values, as one vector, and store a copy of the sums.

    Each array is followed by the flat index at which its four entries begin.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def four(at: int) -> Any:
            array = context.make_array(signature.args[at])(context, builder, args[at])
            vector = ir.VectorType(ir.DoubleType(), 4)
            return builder.bitcast(builder.gep(array.data, [args[at + 1]]), vector.as_pointer())

        change = builder.fmul(repeated(builder, args[2], 4), builder.load(four(3), align=8))
        sums = builder.fadd(builder.load(four(0), align=8), change)
        builder.store(sums, four(0), align=8)
        builder.store(sums, four(5), align=8)
        return context.get_dummy_value()

    index = types.int64
    return types.void(values, index, types.float64, terms, index, copy, index), generate


@intrinsic
def call_at(typing: Any, address: Any, array: Any, index: Any, number: Any) -> Any:
    """Call the machine code at an address, with a pointer to `array[index]` and an integer."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[1])(context, builder, args[1]).data
        kind = ir.FunctionType(ir.VoidType(), [data.type, args[3].type])
        function = builder.inttoptr(args[0], kind.as_pointer())
        builder.call(function, [builder.gep(data, [args[2]]), args[3]])
        return context.get_dummy_value()

    return types.void(types.int64, array, types.int64, types.int64), generate


@intrinsic
def mask_below(typing: Any, values: Any, start: Any, bound: Any) -> Any:
    """Return a word whose bit j says whether `values[start + j] < bound`, for 64 values."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), MASK_WIDTH)
        address = builder.bitcast(
            element_address(context, builder, signature, args), vector.as_pointer()
        )
        bounds = repeated(builder, args[2], MASK_WIDTH)
        below = builder.fcmp_ordered("<", builder.load(address, align=8), bounds)
        return builder.bitcast(below, ir.IntType(MASK_WIDTH))

    return types.int64(values, types.int64, types.float64), generate


@intrinsic
def mask_within(typing: Any, values: Any, start: Any, bits: Any, first: Any, size: Any) -> Any:
    """Return a word whose bit j says whether `values[start + j] & bits` lies in a range.

    The range has `size` numbers from `first` on. There must be 64 values, of 32 bits each.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(cgutils.int32_t, MASK_WIDTH)
        address = builder.bitcast(
            element_address(context, builder, signature, args), vector.as_pointer()
        )
        kept, low, count = (
            repeated(builder, builder.trunc(each, cgutils.int32_t), MASK_WIDTH) for each in args[2:]
        )
        places = builder.sub(builder.and_(builder.load(address, align=4), kept), low)
        return builder.bitcast(builder.icmp_unsigned("<", places, count), ir.IntType(MASK_WIDTH))

    return types.int64(values, *[types.int64] * 4), generate


@intrinsic
def pack_chosen(typing: Any, values: Any, start: Any, mask: Any, packed: Any, place: Any) -> Any:
    """Copy `values[start + j]` for each bit j of a mask into `packed`, from this place on.

    There must be 64 values, and room for 64. It is fast only where `CAN_PACK`.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source, target = (
            context.make_array(signature.args[at])(context, builder, args[at]).data for at in (0, 3)
        )
        number, width = signature.args[0].dtype, 512 // signature.args[0].dtype.bitwidth
        vector, flags = (
            ir.VectorType(ir.IntType(number.bitwidth), width),
            ir.VectorType(cgutils.bool_t, width),
        )
        name = f"llvm.experimental.vector.compress.v{width}i{number.bitwidth}"
        kind = ir.FunctionType(vector, [vector, flags, vector])
        compress, place = cgutils.get_or_insert_function(builder.module, kind, name), args[4]
        for first in map(args[1].type, range(0, MASK_WIDTH, width)):
            bits = builder.trunc(builder.lshr(args[2], first), ir.IntType(width))
            given = builder.bitcast(
                builder.gep(source, [builder.add(args[1], first)]), vector.as_pointer()
            )
            chosen = builder.call(
                compress,
                [builder.load(given, align=4), builder.bitcast(bits, flags), vector(ir.Undefined)],
            )
            builder.store(
                chosen, builder.bitcast(builder.gep(target, [place]), vector.as_pointer()), align=4
            )
            place = builder.add(place, builder.ctpop(builder.zext(bits, place.type)))
        return context.get_dummy_value()

    return types.void(values, types.int64, types.int64, packed, types.int64), generate


@intrinsic
def count_set_bits(typing: Any, word: Any) -> Any:
    """Return how many of a word's bits are 1."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), generate


@intrinsic
def lowest_set_bit(typing: Any, word: Any) -> Any:
    """Return the position of a word's lowest bit that is 1."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.int64), generate


@intrinsic
def high_product(typing: Any, first: Any, second: Any) -> Any:
    """Return ⌊first · second / 2⁶⁴⌋. With random bits first, that is uniform below the second."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate
