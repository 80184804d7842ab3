"""Holds a kernel being traced: its inputs, its memory and its control flow. Nothing here checks bounds."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from player.core.native import loop_fission
from player.core.native.maths import minimum
from player.core.native.values import LANES, Type, Value, Writer, alike

_ELEMENTS = {
    "uint8": "i8",
    "uint16": "i16",
    "float16": "i16",
    "int32": "i32",
    "uint32": "i32",
    "float32": "float",
}
_POINTER, _INTEGER, _FLOAT = Type("ptr"), Type.integer(1), Type("float")
_VECTOR = Type("float", LANES)
_STRIP, _SLOT = 32, 4 * LANES  # Each split loop handles so many vectors at a time, of so many bytes each.


class Memory:
    """Holds items in a row. Bytes and 16-bit words are read as unsigned integers."""

    def __init__(self, address: Value, element: str, stride: Value) -> None:
        self._address, self._element, self._stride = address, element, stride
        self._writer = address.writer

    def row(self, y: Any) -> Memory:
        return Memory(self._moved("i8", self._stride * y), self._element, self._stride)

    def after(self, count: Any, dtype: str | None = None) -> Memory:
        """Gives what follows so many items, perhaps as another type."""
        return Memory(
            self._moved(self._element, count), _ELEMENTS[dtype] if dtype else self._element, self._stride
        )

    def __getitem__(self, index: Any) -> Value:
        """Gives one item for each lane of `index`."""
        if not isinstance(index, Value) or index.kind.lanes == 1:
            return self._widened(self._loaded(index, 1))
        kind = Type(self._element, LANES)
        found = Value(self._writer, kind, "poison")
        with self._writer.together():
            # This is as quick as a gather instruction, and every processor can do it.
            for lane in range(LANES):
                item = self._loaded(index.lane(lane), 1)
                found = self._writer.value(kind, f"insertelement {found}, {item}, i32 {lane}")
        return self._widened(found)

    def lanes(self, index: Value | int) -> Value:
        """Gives the items from `index` on, or, for a vector, those that it names."""
        is_vector = isinstance(index, Value) and index.kind.lanes > 1
        return self[index] if is_vector else self._widened(self._loaded(index, LANES))

    def __setitem__(self, index: Any, value: Any) -> None:
        """A vector's lanes go one after the other."""
        if not isinstance(value, Value):
            value = self._writer.constant(Type(self._element), value)
        stored = value.cast("trunc", Type(self._element, value.kind.lanes))
        self._writer.body.append(f"store {stored}, {self._moved(self._element, index)}, align 1")

    def _moved(self, element: str, count: Any) -> Value:
        offset = count if isinstance(count, Value) else self._writer.constant(_INTEGER, count)
        return self._writer.value(_POINTER, f"getelementptr {element}, {self._address}, {offset}")

    def _loaded(self, index: Any, lanes: int) -> Value:
        kind = Type(self._element, lanes)
        return self._writer.value(kind, f"load {kind}, {self._moved(self._element, index)}, align 1")

    def _widened(self, value: Value) -> Value:
        if self._element == "float":
            return value
        return value.cast("sext" if self._element == "i32" else "zext", Type.integer(value.kind.lanes))


class Variable:
    def __init__(self, initial: Value) -> None:
        self._kind, self._writer = initial.kind, initial.writer
        self._place = self._writer.value(_POINTER, f"alloca {self._kind}", once=True)
        self.value = initial

    @property
    def value(self) -> Value:
        return self._writer.value(self._kind, f"load {self._kind}, {self._place}")

    @value.setter
    def value(self, value: Any) -> None:
        self._writer.body.append(f"store {alike(value, self.value)[0]}, {self._place}")


class Code:
    """Inputs go by name, as a shader's uniforms do. `start` and `stop` bound the call's share of the work."""

    def __init__(self) -> None:
        self._writer = Writer()
        self.start, self.stop = (Value(self._writer, _INTEGER, name) for name in ("%start", "%stop"))
        self.spill_bytes = 0
        # These give each input's place in its table. An integer or an array takes two words.
        self.words: dict[tuple[str, str | None], int] = {}  # The key is a name, and an array's dtype.
        # The key is a name, and a place within a sequence.
        self.floats: dict[tuple[str, int | None], int] = {}

    def integer(self, name: str) -> Value:
        return self._input(_INTEGER, "%words", 2 * self.words.setdefault((name, None), len(self.words)))

    def array(self, name: str, dtype: str = "float32") -> Memory:
        """Its rows are those of its first axis."""
        place = 2 * self.words.setdefault((name, dtype), len(self.words))
        address = self._input(_INTEGER, "%words", place)
        address = self._writer.value(_POINTER, f"inttoptr {address} to ptr", once=True)
        return Memory(address, _ELEMENTS[dtype], self._input(_INTEGER, "%words", place + 1))

    def __getitem__(self, name: str) -> Value:
        return self._input(_FLOAT, "%floats", self.floats.setdefault((name, None), len(self.floats)))

    def numbers(self, name: str, count: int) -> list[Value]:
        places = (self.floats.setdefault((name, place), len(self.floats)) for place in range(count))
        return [self._input(_FLOAT, "%floats", place) for place in places]

    def matrix(self, name: str) -> list[list[Value]]:
        flat = self.numbers(name, 9)
        return [flat[:3], flat[3:6], flat[6:]]

    def vector(self, numbers: Any) -> Value:
        return self._writer.constant(_VECTOR, numbers)

    def variable(self, initial: Value | int) -> Variable:
        return Variable(initial if isinstance(initial, Value) else self._writer.constant(_INTEGER, initial))

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        then, after = self._writer.name(), self._writer.name()
        self._writer.body += [f"br {condition}, label %{then}, label %{after}", f"{then}:"]
        yield
        self._jump(after, after)

    @contextmanager
    def loop(self, condition: Callable[[], Value]) -> Iterator[None]:
        test = self._writer.name()
        self._jump(test, test)
        with self.when(condition()):
            yield
            self._jump(test, self._writer.name())

    @contextmanager
    def each(self, start: Value | int, stop: Value | int, step: Value | int = 1) -> Iterator[Value]:
        counter = self.variable(start)
        with self.loop(lambda: counter.value < stop):
            yield counter.value
            counter.value += step

    @contextmanager
    def across(self, width: Value) -> Iterator[Value]:
        """Yields each vector's first column, in a row of at least `LANES`. The last two may overlap."""
        with self.each(0, width, LANES) as x:
            yield minimum(x, width - LANES)

    @contextmanager
    def across_once(self, width: Value) -> Iterator[tuple[Value, Value]]:
        """Works like `across`, and also gives the lanes that have not been met before."""
        with self.each(0, width, LANES) as unmet:
            x = minimum(unmet, width - LANES)
            yield x, self._writer.constant(Type.integer(LANES), range(LANES)) >= unmet - x

    @contextmanager
    def across_split(self, width: Value) -> Iterator[Value]:
        """Works like `across` with `loop_fission`, for a long body. Keep its branches and variables
        `together`."""
        writer = self._writer
        start, column = len(writer.body), Value(writer, _INTEGER, f"%{writer.name()}")
        yield column
        invariant, partitions = loop_fission.split(writer.body[start:], column.name)
        writer.body[start:] = invariant
        slots = [name for partition in partitions for name in partition.live_out]
        self.spill_bytes = max(self.spill_bytes, len(slots) * _STRIP * _SLOT)
        with self.each(0, width, _STRIP * LANES) as first:
            for partition in partitions:
                with self.each(0, minimum(width - first, _STRIP * LANES), LANES) as x:
                    own = Value(writer, _POINTER, "%spill"), x * (_SLOT // LANES)
                    places = {}
                    for name in (*partition.live_in, *partition.live_out):
                        offset = own[1] + slots.index(name) * _STRIP * _SLOT
                        places[name] = writer.value(_POINTER, f"getelementptr i8, {own[0]}, {offset}")
                    names = {column.name: minimum(first + x, width - LANES).name}
                    for name in partition.live_in:
                        kind = writer.kinds[name]
                        names[name] = writer.value(kind, f"load {kind}, {places[name]}, align 1").name
                    writer.body += [loop_fission.renamed(step, names) for step in partition.steps]
                    writer.body += [
                        f"store {writer.kinds[n]} {n}, {places[n]}, align 1" for n in partition.live_out
                    ]

    def together(self) -> AbstractContextManager[None]:
        return self._writer.together()

    def leave(self) -> None:
        self._writer.body += ["ret void", f"{self._writer.name()}:"]

    def text(self) -> str:
        head = [
            f"declare {_VECTOR} @llvm.sqrt.v{LANES}f32({_VECTOR})",
            "define void @kernel(ptr %words, ptr %floats, ptr noalias %spill, i64 %start, i64 %stop)",
            'nounwind "no-builtins" {',
        ]
        return "\n".join([*head, *self._writer.entry, *self._writer.body, "ret void", "}"])

    def _jump(self, target: str, following: str) -> None:
        self._writer.body += [f"br label %{target}", f"{following}:"]

    def _input(self, kind: Type, table: str, index: int) -> Value:
        place = self._writer.value(_POINTER, f"getelementptr {kind}, ptr {table}, i64 {index}", once=True)
        return self._writer.value(kind, f"load {kind}, {place}", once=True)
