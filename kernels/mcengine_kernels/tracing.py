"""Straight-line code written with Python's operators and emitted as LLVM instructions.

A `Value` is a float, an integer or a truth value, either one or a whole vector of them, or a
pointer. Operating on values emits the instruction, so the code is vector code by construction and
cannot fall back to scalar.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from mcengine_kernels.cache import cpu_features

# Four registers a value hide the latency of a polynomial's dependent steps.
WIDTH = 32 if "+avx512f" in cpu_features() else 16 if "+avx2" in cpu_features() else 8
CROWDED_WIDTH = WIDTH if "+avx512f" in cpu_features() else WIDTH // 2
"""For loops with many values alive at once, which would spill out of sixteen registers."""
NARROW_WIDTH = 2 * WIDTH

FLOAT = ir.DoubleType()
INTEGER = ir.IntType(64)
NARROW_FLOAT, WORD = ir.FloatType(), ir.IntType(32)
_LANE_NUMBER = WORD


def _arithmetic(on_floats: str, on_integers: str, *, reflected: bool = False) -> Callable[..., "Value"]:
    def emit(self: "Value", other: Any) -> "Value":
        left, right = align(other, self) if reflected else align(self, other)
        instruction = getattr(self.builder, on_floats if left.is_float else on_integers)
        return Value(self.builder, instruction(left.raw, right.raw))

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    def emit(self: "Value", other: Any) -> "Value":
        left, right = align(self, other)
        builder = self.builder
        on_floats = builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered
        compare = on_floats if left.is_float else builder.icmp_signed
        return Value(builder, compare(sign, left.raw, right.raw))

    return emit


class Value:
    """The result of an emitted instruction. `>>` shifts in zeros. Only stream 2 uses 32-bit lanes."""

    def __init__(self, builder: Any, raw: Any) -> None:
        self.builder = builder
        self.raw = raw

    @property
    def is_vector(self) -> bool:
        return isinstance(self.raw.type, ir.VectorType)

    @property
    def element(self) -> Any:
        return self.raw.type.element if self.is_vector else self.raw.type

    @property
    def is_float(self) -> bool:
        return self.element in (FLOAT, NARROW_FLOAT)

    __add__ = _arithmetic("fadd", "add")
    __radd__ = _arithmetic("fadd", "add", reflected=True)
    __sub__ = _arithmetic("fsub", "sub")
    __rsub__ = _arithmetic("fsub", "sub", reflected=True)
    __mul__ = _arithmetic("fmul", "mul")
    __rmul__ = _arithmetic("fmul", "mul", reflected=True)
    __truediv__ = _arithmetic("fdiv", "sdiv")
    __rtruediv__ = _arithmetic("fdiv", "sdiv", reflected=True)
    __and__ = _arithmetic("and_", "and_")
    __or__ = _arithmetic("or_", "or_")
    __xor__ = _arithmetic("xor", "xor")
    __lshift__ = _arithmetic("shl", "shl")
    __rshift__ = _arithmetic("lshr", "lshr")
    __lt__ = _comparison("<")
    __le__ = _comparison("<=")
    __gt__ = _comparison(">")
    __ge__ = _comparison(">=")
    __eq__ = _comparison("==")
    __ne__ = _comparison("!=")

    def __neg__(self) -> "Value":
        return Value(self.builder, self.builder.fneg(self.raw)) if self.is_float else 0 - self

    def __abs__(self) -> "Value":
        return call_llvm("fabs", self)

    def __invert__(self) -> "Value":
        return self ^ -1

    def __bool__(self) -> bool:
        raise TypeError("traced code cannot branch on a value; use where() or branch()")

    def __getitem__(self, index: Any) -> "Value":
        return Value(self.builder, self.builder.load(self.offset(index).raw))

    def offset(self, index: Any) -> "Value":
        position = index.raw if isinstance(index, Value) else INTEGER(index)
        return Value(self.builder, self.builder.gep(self.raw, [position]))

    def converted(self, instruction: str, element: Any) -> "Value":
        target = ir.VectorType(element, self.raw.type.count) if self.is_vector else element
        return Value(self.builder, getattr(self.builder, instruction)(self.raw, target))

    def bits(self) -> "Value":
        return self.converted("bitcast", WORD if self.element == NARROW_FLOAT else INTEGER)

    def as_float_bits(self) -> "Value":
        return self.converted("bitcast", NARROW_FLOAT if self.element == WORD else FLOAT)

    def to_float(self) -> "Value":
        if self.is_float:
            return self
        return self.converted(
            "uitofp" if self.element.width == 1 else "sitofp", NARROW_FLOAT if self.element == WORD else FLOAT
        )

    def spread(self, lanes: int = WIDTH) -> "Value":
        """This value in every lane."""
        if self.is_vector:
            return self
        empty = ir.VectorType(self.raw.type, lanes)(ir.Undefined)
        first = Value(self.builder, self.builder.insert_element(empty, self.raw, _LANE_NUMBER(0)))
        return shuffle(first, first, [0] * lanes)

    def lane(self, number: int) -> "Value":
        return Value(self.builder, self.builder.extract_element(self.raw, _LANE_NUMBER(number)))


def align(*operands: Any) -> list[Value]:
    """Bring values and Python numbers to one type: floats if any is, vectors if any is."""
    values = [operand for operand in operands if isinstance(operand, Value)]
    floats = any(value.is_float for value in values) or any(isinstance(x, float) for x in operands)
    element = next(
        (value.element for value in values if value.is_float), FLOAT if floats else values[0].element
    )
    builder = values[0].builder
    aligned = [x if isinstance(x, Value) else Value(builder, element(x)) for x in operands]
    if floats:
        aligned = [value.to_float() for value in aligned]
    lanes = next((value.raw.type.count for value in values if value.is_vector), 0)
    return [value.spread(lanes) for value in aligned] if lanes else aligned


def shuffle(first: Value, second: Value, order: Sequence[int]) -> Value:
    mask = ir.VectorType(_LANE_NUMBER, len(order))(list(order))
    return Value(first.builder, first.builder.shuffle_vector(first.raw, second.raw, mask))


def gathered(lanes: Sequence[Value]) -> Value:
    """A vector from one value for each lane."""
    builder = lanes[0].builder
    vector = ir.VectorType(lanes[0].raw.type, len(lanes))(ir.Undefined)
    for number, value in enumerate(lanes):
        vector = builder.insert_element(vector, value.raw, _LANE_NUMBER(number))
    return Value(builder, vector)


def lane_numbers(beside: Value, lanes: int = WIDTH) -> Value:
    return Value(beside.builder, ir.VectorType(INTEGER, lanes)(list(range(lanes))))


def select(condition: Value, if_true: Any, if_false: Any) -> Value:
    if not isinstance(if_true, Value) and not isinstance(if_false, Value):
        if_true = Value(condition.builder, FLOAT(float(if_true)))
    first, second = align(if_true, if_false)
    if condition.is_vector:
        first, second = first.spread(condition.raw.type.count), second.spread(condition.raw.type.count)
    return Value(condition.builder, condition.builder.select(condition.raw, first.raw, second.raw))


def _call(name: str, operands: Sequence[Value]) -> Value:
    builder = operands[0].builder
    signature = ir.FunctionType(operands[0].raw.type, [operand.raw.type for operand in operands])
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    return Value(builder, builder.call(function, [operand.raw for operand in operands]))


def call_llvm(name: str, *operands: Any) -> Value:
    """One of LLVM's own floating-point functions, such as `sqrt`."""
    return _overloaded(name, [value.to_float() for value in align(*operands)])


def call_on_integers(name: str, *operands: Any) -> Value:
    """One of LLVM's own functions of integers, such as `umin`."""
    return _overloaded(name, align(*operands))


def _overloaded(name: str, operands: Sequence[Value]) -> Value:
    first = operands[0]
    return _call(
        f"llvm.{name}.{f'v{first.raw.type.count}' if first.is_vector else ''}{first.element.intrinsic_name}",
        operands,
    )


def load_lanes(pointer: Value, index: Any, lanes: int) -> Value:
    """So many of the pointer's elements, from `index` on."""
    builder, kind = pointer.builder, ir.VectorType(pointer.raw.type.pointee, lanes)
    return Value(
        builder, builder.load(builder.bitcast(pointer.offset(index).raw, kind.as_pointer()), align=4)
    )


def store_lanes(pointer: Value, index: Any, value: Value) -> None:
    builder = pointer.builder
    builder.store(value.raw, builder.bitcast(pointer.offset(index).raw, value.raw.type.as_pointer()), align=4)


def on_stack(beside: Value, element: Any, length: int) -> Value:
    """A pointer to room for so many elements, which starts at a cache line."""
    room = cgutils.alloca_once(beside.builder, element, size=length)
    room.align = 64
    return Value(beside.builder, room)


def loop(
    count: Value | int, state: Sequence[Value], body: Callable[..., Sequence[Value]], builder: Any
) -> list[Value]:
    """`state = body(k, *state)` for k below count."""
    slots = [cgutils.alloca_once_value(builder, value.raw) for value in state]
    with cgutils.for_range(builder, count.raw if isinstance(count, Value) else INTEGER(count)) as turn:
        following = body(Value(builder, turn.index), *(Value(builder, builder.load(slot)) for slot in slots))
        for value, slot in zip(following, slots, strict=True):
            builder.store(value.raw, slot)
    return [Value(builder, builder.load(slot)) for slot in slots]


def call_libm(name: str, *operands: Any) -> Value:
    """A function of the C library, lane by lane."""
    aligned = [value.to_float() for value in align(*operands)]
    if not aligned[0].is_vector:
        return _call(name, aligned)
    return gathered([_call(name, [value.lane(k) for value in aligned]) for k in range(WIDTH)])


def branch(condition: Value, if_true: Callable[[], Value], if_false: Callable[[], Value]) -> Value:
    """Run only one of two pieces of code; the condition is one truth value, not a vector."""
    builder = condition.builder
    arrivals = []
    with builder.if_else(condition.raw) as arms:
        for arm, body in zip(arms, (if_true, if_false), strict=True):
            with arm:
                arrivals.append((body().raw, builder.block))
    merged = builder.phi(arrivals[0][0].type)
    for raw, block in arrivals:
        merged.add_incoming(raw, block)
    return Value(builder, merged)


def fold(count: Value, initial: Value, body: Callable[[Value, Value], Value]) -> Value:
    """A loop: `total = body(total, k)` for k below count."""
    return loop(count, [initial], lambda k, total: [body(total, k)], count.builder)[0]


def outlined(function: Callable[..., Value], *operands: Value) -> Value:
    """Call one shared copy of a long function, so that a formula's compile time stays short."""
    builder = operands[0].builder
    shapes = "".join("v" if operand.is_vector else "s" for operand in operands)
    name = f"mcengine_{function.__name__}_{shapes}"
    shared = builder.module.globals.get(name)
    if shared is None:
        result = ir.VectorType(FLOAT, WIDTH) if "v" in shapes else FLOAT
        signature = ir.FunctionType(result, [operand.raw.type for operand in operands])
        shared = ir.Function(builder.module, signature, name)
        shared.linkage = "internal"
        shared.attributes.add("noinline")
        inner = ir.IRBuilder(shared.append_basic_block())
        inner.ret(function(*(Value(inner, argument) for argument in shared.args)).raw)
    return Value(builder, builder.call(shared, [operand.raw for operand in operands]))
