"""The coordinates of the samples that an image's bars name."""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from ..._primitives.typedefs cimport int64_t
from ..._primitives.keys cimport Bar, records_of

import numpy as np


def coordinates(bars, bint of_deaths, strides, int64_t margin):
    """Of the samples at which the bars are born or die, or -1 for no death.

    Names are positions in an array with these `strides` and a `margin` all round. An axis of stride 0 is not
    in it.
    """
    cdef const Bar* records = <Bar*>records_of(bars, sizeof(Bar))
    result = np.empty((len(bars), len(strides)), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef vector[int64_t] steps
    cdef vector[double] inverses  # a product and a correction take a fraction of the time of a division
    cdef const Bar* bar
    cdef int64_t k, axis, rest, step, quotient
    for step in strides:
        steps.push_back(step)
        inverses.push_back(1.0 / max(step, 1))
    for k in range(out.shape[0]):
        bar = records + k
        rest = bar.death_name if of_deaths else bar.name
        for axis in range(out.shape[1]):
            step, quotient = steps[axis], margin
            if step == 1:
                quotient, rest = rest, 0
            elif step:
                quotient = <int64_t>(rest * inverses[axis])
                rest -= quotient * step
                while rest < 0:
                    quotient, rest = quotient - 1, rest + step
                while rest >= step:
                    quotient, rest = quotient + 1, rest - step
            out[k, axis] = -1 if of_deaths and bar.death_value == INFINITY else quotient - margin
    return result
