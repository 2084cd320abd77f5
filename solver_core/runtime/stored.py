"""Types that are kept as JSON between the steps of a search, with their arrays."""

import base64
import zlib
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator


def _written(array: NDArray[Any]) -> tuple[Any, tuple[int, ...], str]:
    """NumPy's own format has a header that takes longer to parse than a small array does."""
    kind = array.dtype.descr if array.dtype.names else array.dtype.str
    return kind, array.shape, base64.b64encode(zlib.compress(array.tobytes(), level=1)).decode()


def _read(given: NDArray[Any] | list[Any]) -> NDArray[Any]:
    if isinstance(given, np.ndarray):
        return given
    kind, shape, text = given
    dtype = (
        np.dtype(kind) if isinstance(kind, str) else np.dtype((np.record, np.dtype([*map(tuple, kind)], align=True)))
    )
    return np.frombuffer(bytearray(zlib.decompress(base64.b64decode(text))), dtype).reshape(shape)


Array = Annotated[NDArray[Any], PlainValidator(_read), PlainSerializer(_written, when_used="json")]


class Stored(BaseModel):
    model_config: ClassVar[ConfigDict] = ConfigDict(ser_json_inf_nan="constants")
