"""The frames of a volume or an array: its layers along the time axis, or else along axis 0."""

from dataclasses import replace
from typing import Any

from .._arrays import Array
from .._errors import InputError
from .._options import Options, label
from .._words import counted
from .boxes import Variable, slices_of
from .series import Numbered, Series
from .sources import ImageSource, Source


def frame_axis(stack: ImageSource) -> int | None:
    """None if the file's time axis has length one and was dropped, so that the image is its only frame."""
    return None if stack.placement.is_one_frame else stack.placement.time_axis or 0


def frame_count(stack: ImageSource) -> int:
    axis = frame_axis(stack)
    return 1 if axis is None else stack.image.shape[axis]


def take_frame(stack: ImageSource, number: int) -> Source:
    """One frame as an input of its own. Nothing is read until the frame is."""
    axis, count, array = frame_axis(stack), frame_count(stack), stack.image
    if not -count <= number < count:
        where = "in time" if axis is None else f"along axis {axis}"
        raise InputError(
            f"{label('frame')} is {number}, but there {'is' if count == 1 else 'are'} "
            f"{counted(count, 'frame')} {where}, counted from 0"
        )
    number %= count
    if axis is None:
        return replace(stack, frame=number)
    if len(array.shape) == 1:
        raise InputError(f"{label('frame')} does not apply to an image with one axis")
    shape, chunks = (each[:axis] + each[axis + 1 :] for each in (array.shape, array.chunks))

    def read(box: Any) -> Array:
        parts = slices_of(box, len(shape))
        return array.stored((*parts[:axis], slice(number, number + 1), *parts[axis:])).squeeze(axis)

    data = Variable(
        shape,
        array.dtype,
        read,
        array.is_fortran and len(shape) > 1,
        chunks,
        array.resident * array.is_packed,
        notes=(f"frame {number} of 0 to {count - 1} along axis {axis}",),
        doubts=stack.doubts,
        placement=stack.placement.without(axis, number),
        has_mask=stack.has_mask,
        findings=array.findings,
    )
    frame = (stack.interpret_frame or ImageSource.of_variable)(data, stack.origin)
    if isinstance(frame, ImageSource):
        frame = replace(frame, construction=stack.construction)
    return replace(frame, data_file=stack.data_file, frame=number)


def _as_stack(source: Source) -> ImageSource:
    if not isinstance(source, ImageSource):
        raise InputError(f"{label('frame')} does not apply to this {source.describe()}")
    return source


def series_of(source: Source, options: Options) -> Series:
    """All frames of a source, as `framed` gives each."""
    return Numbered(frame_count(_as_stack(source)), lambda k: framed(source, replace(options, frame=k)))


def framed(source: Source, options: Options) -> Source:
    """The frame that the options choose, if any, with a doubt for each axis that is not ordinary space."""
    if options.frame is not None:
        source = take_frame(_as_stack(source), options.frame)
    if not isinstance(source, ImageSource):
        return source
    doubts = list(source.doubts)
    for number, (axis, extent) in enumerate(zip(source.placement.axes, source.image.shape, strict=False)):
        if axis.meaning and extent > 1:
            can_choose = options.frame is None and number == frame_axis(source)
            remedy = f"choose it with {label('frame')}" if can_choose else "save it alone"
            doubts.append(
                f"axis {number} is {axis.meaning}, of length {extent:,}, but counts as an axis of space; "
                f"to reduce one layer of it, {remedy}"
            )
        if not axis.is_sorted:
            doubts.append(
                f"the coordinates of axis {number} are out of order, but samples that are stored side by "
                "side count as neighbours; sort the variable along that axis"
            )
    return replace(source, doubts=tuple(doubts))
