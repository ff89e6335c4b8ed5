# cython: language_level=3
"""Streaming counts of labels and of words in sequences, and rows of counts."""

cimport cython
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t, uint64_t

import os

import numpy as np


cdef extern from "tally/tally.h" nogil:
    ctypedef enum ee_scan_status:
        EE_SCAN_OK
        EE_SCAN_NO_MEMORY
        EE_SCAN_EXTRA_CELL
        EE_SCAN_BAD_BASE
        EE_SCAN_BAD_HEADER
        EE_SCAN_BAD_QUALITY

    enum:
        EE_MAX_WORD_LENGTH
        EE_EMPTY_CELL
        EE_COLUMN_SKIPPED
        EE_COLUMN_COUNT
        EE_COLUMN_TEXT
        EE_COLUMN_EMPTY

    ctypedef struct ee_count_scan:
        char delimiter
        bint points, saw_point
        size_t width, rows
        const uint8_t *uses
        int64_t *counts
        char *texts

    ctypedef struct ee_tally:
        uint64_t seed
        size_t size, key_bytes

    ctypedef struct ee_label_scan:
        char delimiter
        size_t column, width
        int64_t comments, unlabelled

    ctypedef struct ee_word_scan:
        size_t length
        uint64_t step
        bint fastq
        int64_t line, column, records, skipped, left_over

    bint ee_tally_add(ee_tally *, const char *, size_t, int64_t)
    void ee_tally_export(const ee_tally *, char *, int64_t *)
    void ee_tally_clear(ee_tally *)
    ee_scan_status ee_scan_labels(ee_label_scan *, ee_tally *, const char *, size_t, size_t *)
    ee_scan_status ee_scan_words(ee_word_scan *, ee_tally *, const char *, size_t, size_t *)
    bint ee_finish_words(ee_word_scan *)
    size_t ee_scan_counts(ee_count_scan *, const char *, size_t)


MAX_WORD_LENGTH = EE_MAX_WORD_LENGTH
EMPTY_CELL = EE_EMPTY_CELL
COLUMN_SKIPPED = EE_COLUMN_SKIPPED
COLUMN_COUNT = EE_COLUMN_COUNT
COLUMN_TEXT = EE_COLUMN_TEXT
COLUMN_EMPTY = EE_COLUMN_EMPTY


cdef object fault(ee_scan_status status):
    if status == EE_SCAN_NO_MEMORY:
        raise MemoryError("no memory for more distinct labels")
    return {
        EE_SCAN_OK: None,
        EE_SCAN_EXTRA_CELL: "cell",
        EE_SCAN_BAD_BASE: "base",
        EE_SCAN_BAD_HEADER: "header",
        EE_SCAN_BAD_QUALITY: "quality",
    }[status]


@cython.auto_pickle(False)
cdef class Tally:
    """A count for each distinct label; for one thread at a time."""

    cdef ee_tally tally

    def __cinit__(self):
        self.tally.seed = int.from_bytes(os.urandom(8), "little")

    def __dealloc__(self):
        ee_tally_clear(&self.tally)

    def add(self, bytes label not None, int64_t count):
        if not ee_tally_add(&self.tally, label, len(label), count):
            fault(EE_SCAN_NO_MEMORY)

    def drain(self):
        """Give the labels, each followed by a zero byte, and their counts; then forget them."""
        labels = PyBytes_FromStringAndSize(NULL, self.tally.key_bytes + self.tally.size)
        counts = np.empty(self.tally.size, np.int64)
        cdef char *keys = PyBytes_AsString(labels)
        cdef int64_t[::1] view = counts
        if self.tally.size:
            with nogil:
                ee_tally_export(&self.tally, keys, &view[0])
        ee_tally_clear(&self.tally)
        return labels, counts


@cython.auto_pickle(False)
cdef class LabelTally(Tally):
    """Counts one column of delimited text."""

    cdef ee_label_scan scan

    def __cinit__(self, str delimiter not None, size_t column, size_t width):
        self.scan.delimiter = ord(delimiter)
        self.scan.column = column
        self.scan.width = width

    def feed(self, bytes lines not None):
        """Count whole lines; give the fault, if any, and the number of bytes used."""
        if not lines.endswith(b"\n"):
            raise ValueError("lines must end with a line end")
        cdef const char *data = lines
        cdef size_t size = len(lines), used = 0
        cdef ee_scan_status status
        with nogil:
            status = ee_scan_labels(&self.scan, &self.tally, data, size, &used)
        return fault(status), used

    @property
    def comments(self):
        return self.scan.comments

    @property
    def unlabelled(self):
        return self.scan.unlabelled


@cython.auto_pickle(False)
cdef class WordTally(Tally):
    """Counts the words of FASTA or FASTQ text."""

    cdef ee_word_scan scan

    def __cinit__(self, size_t length, uint64_t step, bint fastq, int64_t line):
        if not 1 <= length <= <size_t>EE_MAX_WORD_LENGTH or step < 1:
            raise ValueError(f"no words of length {length} at step {step}")
        self.scan.length = length
        self.scan.step = step
        self.scan.fastq = fastq
        self.scan.line = line

    def feed(self, bytes chunk not None):
        """Count a piece of text; give the fault, if any, and the number of bytes used."""
        cdef const char *data = chunk
        cdef size_t size = len(chunk), used = 0
        cdef ee_scan_status status
        with nogil:
            status = ee_scan_words(&self.scan, &self.tally, data, size, &used)
        return fault(status), used

    def finish(self):
        """Close the last record; say whether it was complete."""
        return ee_finish_words(&self.scan)

    @property
    def position(self):
        return self.scan.line, self.scan.column

    @property
    def records(self):
        return self.scan.records

    @property
    def skipped(self):
        return self.scan.skipped

    @property
    def left_over(self):
        return self.scan.left_over


@cython.auto_pickle(False)
cdef class CountScanner:
    """Reads the plain rows of a table; `uses` has one of the COLUMN_ values for each column."""

    cdef ee_count_scan scan
    cdef bytes uses
    cdef int64_t[::1] counts
    cdef uint8_t[::1] texts
    cdef size_t room

    def __cinit__(self, str delimiter not None, bytes uses not None, bint points):
        self.uses = uses
        self.scan.delimiter = ord(delimiter)
        self.scan.uses = <const uint8_t *><const char *>uses
        self.scan.width = len(uses)
        self.scan.points = points

    def feed(self, bytes lines not None, size_t start):
        """Read from `start` to the first row that is not plain.

        Give where that is, the number of rows, the bytes of their counts, and their cells of
        text, each followed by a zero byte.
        """
        if not lines.endswith(b"\n") or start >= <size_t>len(lines):
            raise ValueError("lines must end with a line end, after start")
        cdef const char *data = lines
        cdef size_t size = len(lines) - start, used
        if size > self.room:
            self.counts = np.empty(2 * size, np.int64)
            self.texts = np.empty(2 * size, np.uint8)
            self.room = 2 * size
        cdef char *counts = <char *>&self.counts[0]
        cdef char *texts = <char *>&self.texts[0]
        self.scan.counts, self.scan.texts, self.scan.rows = <int64_t *>counts, texts, 0
        with nogil:
            used = ee_scan_counts(&self.scan, data + start, size)
        return (
            start + used,
            self.scan.rows,
            counts[:<char *>self.scan.counts - counts],
            texts[:self.scan.texts - texts],
        )

    @property
    def saw_point(self):
        return self.scan.saw_point
