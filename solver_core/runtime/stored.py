"""Types that are kept as JSON between the steps of a search, with their arrays."""

import base64
import io
import zlib
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator


def _written(array: NDArray[Any]) -> str:
    np.save(file := io.BytesIO(), array, allow_pickle=False)
    return base64.b64encode(zlib.compress(file.getvalue(), level=1)).decode()


def _read(given: NDArray[Any] | str) -> NDArray[Any]:
    if isinstance(given, np.ndarray):
        return given
    return np.asarray(np.load(io.BytesIO(zlib.decompress(base64.b64decode(given))), allow_pickle=False))


Array = Annotated[NDArray[Any], PlainValidator(_read), PlainSerializer(_written, when_used="json")]


class Stored(BaseModel):
    model_config: ClassVar[ConfigDict] = ConfigDict(ser_json_inf_nan="constants")
