"""A result as DIPHA would have written it."""

import numpy as np

from ..._errors import InputError
from ..._files.atomic import replacing
from ..._kinds.base import kind_of
from ..._results.diagrams import Diagrams, recorded_option
from ..._results.summaries import has_started
from ..._words import counted

_MAGIC, _DIAGRAM = 8067171840, 2
_TRIPLE = np.dtype([("dim", "<i8"), ("birth", "<f8"), ("death", "<f8")])


def write(path: str, result: Diagrams) -> str:
    """Sorted triples. An essential class of Hk has dimension -k-1, and dies at the complex's last value.

    Bars of length zero and essential classes of the top cell dimension are left out.
    """
    attributes = result.attributes
    if not has_started(attributes):  # there is no bar that they could apply to
        attributes |= {"last_value": np.nan, "top_dim": 0}
    if "last_value" not in attributes or "top_dim" not in attributes:
        raise InputError("lacks last_value or top_dim, which a DIPHA diagram needs; compute it again")
    factor, remark = 1.0, ""
    if kind_of(result).is_by_diameter:
        factor, remark = 0.5, "; values are halved, since DIPHA's Rips filtration is by radius"
    elif attributes.get("superlevel"):
        factor, remark = -1.0, "; values are negated, since DIPHA has only sublevel sets"
    elif recorded_option(attributes, "squared") or recorded_option(attributes, "radii") is not None:
        remark = f"; values are as in the result ({kind_of(result).quantity(attributes).name}), not radii"
    parts = []
    for degree, (diagram, essential) in enumerate(zip(result.diagrams, result.essential, strict=True)):
        part = np.empty(len(diagram), _TRIPLE)
        part["dim"] = np.where(essential, -degree - 1, degree)
        part["birth"] = factor * diagram[:, 0] + 0.0  # adding zero turns -0 into 0
        part["death"] = factor * np.where(essential, attributes["last_value"], diagram[:, 1]) + 0.0
        is_kept = np.where(essential, degree < attributes["top_dim"], diagram[:, 0] != diagram[:, 1])
        parts.append(part[is_kept])
    triples = np.concatenate(parts)
    triples = triples[np.lexsort((triples["death"], triples["birth"], triples["dim"]))]
    with replacing(path) as temporary, open(temporary, "wb") as file:
        file.write(np.array([_MAGIC, _DIAGRAM, len(triples)], "<i8").data)
        file.write(triples.view(np.uint8).data)
    if omitted := sum(map(np.count_nonzero, result.essential[attributes["top_dim"] :])):
        classes = counted(int(omitted), "essential class", "essential classes")
        remark += f"; it leaves out {classes} of the top dimension, as DIPHA does"
    return f"a DIPHA diagram of {counted(len(triples), 'bar')}{remark}"
