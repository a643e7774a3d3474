"""Reading tensors from PyTorch's legacy format, without PyTorch and without running the file.

The file is five pickles and then raw storage. `pickletools` only lists a pickle's instructions;
they are interpreted here into plain data, and nothing they name is imported or called.
"""

import io
import math
import pickletools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegjax.errors import UserError

_MAGIC = 0x1950A86A20F9469CFC6C
_TYPES = {"torch FloatStorage": "<f4", "torch DoubleStorage": "<f8", "torch LongStorage": "<i8"}
_LITERALS = {"BININT", "BININT1", "BININT2", "LONG1", "BINFLOAT", "BINUNICODE", "GLOBAL"}
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_TAKES = {"TUPLE1": 1, "TUPLE2": 2, "TUPLE3": 3, "APPEND": 1, "SETITEM": 2}


class _Tensor(NamedTuple):
    storage: tuple[Any, ...]  # "storage", type, key, device, size, view
    offset: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]


def read_tensors(path: Path) -> dict[str, np.ndarray]:
    """The tensors of a state dictionary, saved alone or under `model_state`."""
    try:
        return _read(io.BytesIO(path.read_bytes()))
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        raise UserError(
            f"{path} is damaged, or is not a checkpoint in PyTorch's legacy format: {error}."
        ) from None


def _read(file: io.BytesIO) -> dict[str, np.ndarray]:
    if _interpret(file) != _MAGIC:
        raise ValueError("it starts with something else")
    _, system, content, keys = (_interpret(file) for _ in range(4))
    if not system["little_endian"]:
        raise ValueError("it is big-endian")
    state = content.get("model_state", content)
    tensors = {name: value for name, value in state.items() if isinstance(value, _Tensor)}
    types = {tensor.storage[2]: _TYPES[tensor.storage[1]] for tensor in _all_tensors(content)}
    storages = {}
    for key in keys:
        size = int.from_bytes(file.read(8), "little") * np.dtype(types[key]).itemsize
        if len(data := file.read(size)) != size:
            raise ValueError("it ends early")
        storages[key] = np.frombuffer(data, types[key])
    return {name: _view(storages[tensor.storage[2]], tensor) for name, tensor in tensors.items()}


def _all_tensors(content: dict[Any, Any]) -> list[_Tensor]:
    found, waiting, visited = [], [content], set()
    while waiting:
        if id(mapping := waiting.pop()) not in visited:
            visited.add(id(mapping))
            found += [value for value in mapping.values() if isinstance(value, _Tensor)]
            waiting += [value for value in mapping.values() if isinstance(value, dict)]
    return found


def _view(storage: np.ndarray, tensor: _Tensor) -> np.ndarray:
    if math.prod(tensor.shape) > len(storage):
        raise ValueError("a tensor is larger than its storage")
    size = storage.itemsize
    strides = [stride * size for stride in tensor.strides]
    # The constructor checks that every element lies inside the buffer.
    return np.ndarray(tensor.shape, storage.dtype, storage, tensor.offset * size, strides).copy()


def _interpret(file: io.BytesIO) -> Any:
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[Any, Any] = {}
    for opcode, argument, _ in pickletools.genops(file):
        name = opcode.name
        if name in _LITERALS or name in _CONSTANTS:
            stack.append(_CONSTANTS.get(name, argument))
        elif name in ("EMPTY_DICT", "EMPTY_LIST"):
            stack.append({} if name == "EMPTY_DICT" else [])
        elif name in ("BINPUT", "LONG_BINPUT"):
            memo[argument] = stack[-1]
        elif name in ("BINGET", "LONG_BINGET"):
            stack.append(memo[argument])
        elif name == "MARK":
            marks.append(len(stack))
        elif name in _TAKES or name in ("TUPLE", "APPENDS", "SETITEMS"):
            first = len(stack) - _TAKES[name] if name in _TAKES else marks.pop()
            items, stack = stack[first:], stack[:first]
            if name.startswith("TUPLE"):
                stack.append(tuple(items))
            elif name.startswith("APPEND"):
                stack[-1].extend(items)
            else:
                stack[-1].update(zip(items[::2], items[1::2], strict=True))
        elif name == "REDUCE":
            arguments = stack.pop()
            stack.append(_stand_in(stack.pop(), arguments))
        elif name == "BUILD":
            stack.pop()  # a state dictionary's version notes
        elif name not in ("PROTO", "STOP", "BINPERSID"):
            raise ValueError(f"it uses the pickle instruction {name}")
    return stack.pop()


def _stand_in(function: Any, arguments: tuple[Any, ...]) -> Any:
    if function == "collections OrderedDict":
        return dict(*arguments)
    if function == "torch._utils _rebuild_tensor_v2":
        return _Tensor(*arguments[:4])
    raise ValueError(f"it asks to call {function!r}")
