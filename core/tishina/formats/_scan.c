/* Shortcuts through a long table. They know no spelling: they only find the cells that need reading.
 * Offsets are int32, and the caller owns every buffer. scanning.py says what each does. */

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#define WORD 8
#define WIDEST_TIME 64
#define SLOT_BITS 16
#define AHEAD 8192 /* bytes of the text that are fetched before they are needed */

static uint64_t word_at(const uint8_t *place) {
    uint64_t word;
    memcpy(&word, place, WORD);
    return word;
}

/* Release the buffers and return `result`; a negative one means that their sizes did not fit. */
static PyObject *finish(Py_buffer *buffers, int count, Py_ssize_t result) {
    while (count--) PyBuffer_Release(buffers + count);
    if (result >= 0) return PyLong_FromSsize_t(result);
    PyErr_SetString(PyExc_ValueError, "the buffers do not fit together");
    return NULL;
}

/* Cells lie between two marks, which are taken at any stride so that a column needs no copy. */
typedef struct {
    const uint8_t *text;
    const char *before, *after;
    Py_ssize_t size, count, before_stride, after_stride;
} Cells;

static int take_marks(PyObject *array, void *buffer) {
    if (!array) return PyBuffer_Release(buffer), 0;
    return PyObject_GetBuffer(array, buffer, PyBUF_STRIDES) ? 0 : Py_CLEANUP_SUPPORTED;
}

/* Return the cells of three buffers: a text and the marks. Their count is negative if these do not fit. */
static Cells cells_of(const Py_buffer *b) {
    if (b[0].len > INT32_MAX || b[1].len != b[2].len) return (Cells){.count = -1};
    for (int i = 1; i < 3; i++)
        if (b[i].ndim != 1 || b[i].itemsize != 4) return (Cells){.count = -1};
    return (Cells){b[0].buf, b[1].buf, b[2].buf, b[0].len, b[1].len / 4, b[1].strides[0], b[2].strides[0]};
}

/* Return the length of a cell and set its start. Whoever reads it checks that it lies in the text. */
static inline int64_t cell_at(const Cells *cells, Py_ssize_t row, int64_t *start) {
    int32_t before, after;
    memcpy(&before, cells->before + row * cells->before_stride, 4);
    memcpy(&after, cells->after + row * cells->after_stride, 4);
    *start = (int64_t)before + 1;
    __builtin_prefetch(cells->text + *start + AHEAD);
    return after - *start;
}

static PyObject *read_start(PyObject *self, PyObject *args) {
    int file;
    Py_ssize_t size, got;
    if (!PyArg_ParseTuple(args, "in", &file, &size)) return NULL;
    PyObject *data = PyBytes_FromStringAndSize(NULL, size);
    if (!data) return NULL;
    char *text = PyBytes_AS_STRING(data);
#ifdef MADV_HUGEPAGE
    const Py_ssize_t lead = -(uintptr_t)text % (uintptr_t)sysconf(_SC_PAGESIZE);
    if (size > lead) madvise(text + lead, size - lead, MADV_HUGEPAGE); /* only advice, so it may fail */
#endif
    Py_BEGIN_ALLOW_THREADS
    got = pread(file, text, size, 0);
    Py_END_ALLOW_THREADS
    return _PyBytes_Resize(&data, got < 0 ? 0 : got) ? NULL : data;
}

static PyObject *count(PyObject *self, PyObject *args) {
    Py_buffer data;
    unsigned char letter;
    if (!PyArg_ParseTuple(args, "y*b", &data, &letter)) return NULL;
    const uint8_t *text = data.buf;
    Py_ssize_t total = 0, at = 0;
    for (; at + 128 <= data.len; at += 128) {
        uint8_t part = 0;
        for (int i = 0; i < 128; i++) part += text[at + i] == letter;
        total += part;
    }
    for (; at < data.len; at++) total += text[at] == letter;
    return finish(&data, 1, total);
}

static PyObject *survey(PyObject *self, PyObject *args) {
    typedef uint8_t Letters __attribute__((vector_size(16), aligned(1), may_alias));
    Py_buffer data;
    if (!PyArg_ParseTuple(args, "y*", &data)) return NULL;
    const uint8_t *text = data.buf;
    Py_ssize_t feeds = 0, returns = 0, at = 0;
    int bits = 0, quotes = 0;
    for (; at + 2048 <= data.len; at += 2048) { /* so that no count overflows its byte */
        Letters any = {0}, quote = {0}, feed = {0}, back = {0};
        for (int line = 0; line < 2048; line += 64) {
            __builtin_prefetch(text + at + line + AHEAD);
            for (int i = 0; i < 64; i += 16) {
                const Letters part = *(const Letters *)(text + at + line + i);
                any |= part, quote |= (Letters)(part == '"');
                feed -= (Letters)(part == '\n'), back -= (Letters)(part == '\r');
            }
        }
        for (int i = 0; i < 16; i++) bits |= any[i], quotes |= quote[i], feeds += feed[i], returns += back[i];
    }
    for (; at < data.len; at++)
        bits |= text[at], quotes |= text[at] == '"', feeds += text[at] == '\n', returns += text[at] == '\r';
    PyBuffer_Release(&data);
    return Py_BuildValue("NNnn", PyBool_FromLong(bits < 0x80), PyBool_FromLong(quotes), feeds, returns);
}

/* Return a bit for each of 64 letters that is `one` or `other`. */
static inline uint64_t places_of(const uint8_t *text, uint8_t one, uint8_t other) {
    uint64_t bits = 0;
#ifdef __SSE2__
    for (int i = 0; i < 64; i += 16) {
        const __m128i part = _mm_loadu_si128((const __m128i *)(text + i));
        const __m128i hit = _mm_cmpeq_epi8(part, _mm_set1_epi8(one)) | _mm_cmpeq_epi8(part, _mm_set1_epi8(other));
        bits |= (uint64_t)_mm_movemask_epi8(hit) << i;
    }
#else
    uint8_t hit[64];
    for (int i = 0; i < 64; i++) hit[i] = (text[i] == one) | (text[i] == other);
    for (int i = 0; i < 64; i += WORD) /* the product gathers eight bytes of 0 or 1 into eight bits */
        bits |= word_at(hit + i) * (PY_LITTLE_ENDIAN ? 0x0102040810204080u : 0x8040201008040201u) >> 56 << i;
#endif
    return bits;
}

/* Fill in the marks, and the first row and first mark of each run. Return the number of runs, of which the
 * last is empty and stands for the end, or 0 if there is too little room. */
static PyObject *find_marks(PyObject *self, PyObject *args) {
    Py_buffer b[4];
    unsigned char separator;
    if (!PyArg_ParseTuple(args, "y*bw*w*w*", b, &separator, b + 1, b + 2, b + 3)) return NULL;
    const uint8_t *text = b[0].buf;
    const Py_ssize_t size = b[0].len, room = b[1].len / 4;
    if (size > INT32_MAX - 64 || b[2].len != b[1].len || b[3].len != b[1].len) return finish(b, 4, -1);
    const Py_ssize_t end = size + (!size || text[size - 1] != '\n'); /* with a last line feed, if it lacks one */
    int32_t *marks = b[1].buf, *run_rows = b[2].buf, *run_marks = b[3].buf;
    int32_t mark = 0, row = 0, row_mark = 0, width = 0, runs = 0;
    uint8_t last[64] = {0};
    for (Py_ssize_t at = 0; at < end; at += 64) {
        if (mark + 65 > room) return finish(b, 4, 0);
        const uint8_t *part = text + at;
        __builtin_prefetch(part + AHEAD);
        uint64_t inside = ~(uint64_t)0;
        if (size - at < 64) {
            part = memcpy(last, part, size - at);
            last[size - at] = '\n';
            inside >>= 64 - (end - at);
        }
        for (uint64_t bits = places_of(part, separator, '\n') & inside; bits; bits &= bits - 1) {
            const int place = __builtin_ctzll(bits);
            marks[++mark] = (int32_t)at + place;
            if (part[place] != '\n') continue;
            if (mark - row_mark != width) run_rows[runs] = row, run_marks[runs++] = row_mark;
            width = mark - row_mark, row_mark = mark, row++;
        }
    }
    marks[0] = -1, run_rows[runs] = row, run_marks[runs] = mark;
    return finish(b, 4, runs + 1);
}

typedef struct { uint64_t word; int32_t length, number; } Slot; /* its length is one more, or 0 if it is free */

static inline Slot *slot_of(Slot *slots, uint64_t word) {
    return slots + (word * 0x9e3779b97f4a7c15u >> (64 - SLOT_BITS));
}

/* Fill in `which` from `row` on, while the cells are in `slots`. Return the next row. */
__attribute__((noinline)) static Py_ssize_t known(const Cells cells, Py_ssize_t row, Slot *slots,
                                                  const uint64_t *masks, int64_t *restrict which) {
    for (int64_t start; row < cells.count && cells.size >= WORD; row++) {
        const uint64_t length = cell_at(&cells, row, &start);
        if (length > WORD || (uint64_t)start > (uint64_t)cells.size - WORD) break;
        const uint64_t word = word_at(cells.text + start) & masks[length];
        const Slot *slot = slot_of(slots, word);
        if (slot->word != word || slot->length != (int32_t)length + 1) break;
        which[row] = slot->number;
    }
    return row;
}

static PyObject *distinct(PyObject *self, PyObject *args) {
    Py_buffer b[5];
    if (!PyArg_ParseTuple(args, "y*O&O&w*w*", b, take_marks, b + 1, take_marks, b + 2, b + 3, b + 4)) return NULL;
    const Cells cells = cells_of(b);
    int64_t *which = b[3].buf;
    int32_t *firsts = b[4].buf, found = 0;
    if (b[3].len != 8 * cells.count || b[4].len != 4 * cells.count) return finish(b, 5, -1);
    /* A cache, not a set: a cell that was pushed out is only read once more, so no input is slow. */
    Slot *slots = PyMem_Calloc(1 << SLOT_BITS, sizeof *slots);
    if (!slots) {
        Py_XDECREF(finish(b, 5, 0));
        return PyErr_NoMemory();
    }
    uint64_t masks[WORD + 1] = {0};
    for (int i = 1; i <= WORD; i++) memset(masks + i, 0xff, i);
    for (int32_t i = 0; (i = known(cells, i, slots, masks, which)) < cells.count; i++) {
        int64_t start;
        const uint64_t length = cell_at(&cells, i, &start);
        if (length <= WORD && start >= 0 && start + WORD <= cells.size) {
            const uint64_t word = word_at(cells.text + start) & masks[length];
            *slot_of(slots, word) = (Slot){word, (int32_t)length + 1, found};
        }
        firsts[found] = i;
        which[i] = found++;
    }
    PyMem_Free(slots);
    return finish(b, 5, found);
}

/* Return whether two cells differ at any letter where `mask` has 0xff. Up to WIDEST_TIME bytes are read. */
static inline int differ(const uint8_t *one, const uint8_t *other, const uint8_t *mask, int width) {
    typedef uint64_t Pair __attribute__((vector_size(16), aligned(1), may_alias));
    const Pair *a = (const Pair *)one, *b = (const Pair *)other, *m = (const Pair *)mask;
    Pair bits = ((a[0] ^ b[0]) & m[0]) | ((a[1] ^ b[1]) & m[1]);
    if (width > 32) bits |= ((a[2] ^ b[2]) & m[2]) | ((a[3] ^ b[3]) & m[3]);
    return (bits[0] | bits[1]) != 0;
}

/* Return the number that two digits make, or over 59 if they are no minutes or seconds. */
static inline unsigned two_digits(const uint8_t *place) {
    const unsigned tens = (uint8_t)(place[0] - '0'), units = (uint8_t)(place[1] - '0');
    return units > 9 ? 60 : tens * 10 + units;
}

/* Fill in the times from `row` on, while cells differ from `first` only in seconds. Return the next row. */
__attribute__((noinline)) static Py_ssize_t same_minute(const Cells cells, Py_ssize_t row, const uint8_t *first,
                                                        const uint8_t *of_minute, int width, int second,
                                                        int64_t minute_ms, int64_t *restrict of_day_ms) {
    for (int64_t start; row < cells.count; row++) {
        if (cell_at(&cells, row, &start) != width || (uint64_t)start > (uint64_t)cells.size - WIDEST_TIME) break;
        const unsigned seconds = two_digits(cells.text + start + second);
        if (seconds > 59 || differ(cells.text + start, first, of_minute, 32)) break;
        of_day_ms[row] = minute_ms + seconds * 1000;
    }
    return row;
}

static PyObject *clock_runs(PyObject *self, PyObject *args) {
    Py_buffer b[5];
    int width, hour, minute, second, fraction, decimals;
    if (!PyArg_ParseTuple(args, "y*O&O&(iiiiii)w*w*", b, take_marks, b + 1, take_marks, b + 2, &width, &hour,
                          &minute, &second, &fraction, &decimals, b + 3, b + 4))
        return NULL;
    const Cells cells = cells_of(b);
    const uint8_t *previous = NULL;
    int64_t *of_day_ms = b[3].buf, minute_ms = 0;
    int32_t *firsts = b[4].buf, found = 0;
    const int places[] = {hour, minute, second, fraction}, sizes[] = {2, 2, 2, decimals};
    uint8_t of_day[WIDEST_TIME] = {0}, of_minute[WIDEST_TIME] = {0}; /* 0xff at the letters that last for one */
    if (b[3].len != 8 * cells.count || b[4].len != 4 * cells.count || width < WORD || width > WIDEST_TIME ||
        decimals < 0 || decimals > 3)
        return finish(b, 5, -1);
    memset(of_day, 0xff, width);
    memset(of_minute, 0xff, width);
    for (int i = 0; i < 4; i++) {
        if (places[i] < 0 || places[i] > width - sizes[i]) return finish(b, 5, -1);
        memset(of_day + places[i], 0, sizes[i]);
        if (i > 1) memset(of_minute + places[i], 0, sizes[i]);
    }
    const int letters = width, seconds_at = second, decimals_at = fraction, digits = decimals; /* for registers */
    for (int32_t i = 0; i < cells.count; i++) {
        int64_t start;
        if (previous && !digits && letters <= 32) /* the usual spellings, in a loop that stays in registers */
            i = same_minute(cells, i, previous, of_minute, letters, seconds_at, minute_ms, of_day_ms);
        if (i == cells.count) break;
        if (cell_at(&cells, i, &start) == letters && start >= 0 && start + WIDEST_TIME <= cells.size) {
            const uint8_t *cell = cells.text + start;
            unsigned ms = two_digits(cell + seconds_at) * 1000, bad = ms > 59000, starts_run = 0;
            for (int place = 0; place < 3 && place < digits; place++) {
                const unsigned digit = cell[decimals_at + place] - '0';
                bad |= digit > 9;
                ms += digit * (place == 0 ? 100 : place == 1 ? 10 : 1);
            }
            if (__builtin_expect(!previous || differ(cell, previous, of_minute, letters), 0)) {
                const unsigned hours = two_digits(cell + hour), minutes = two_digits(cell + minute);
                bad |= (hours > 23) | (minutes > 59);
                minute_ms = (hours * 60 + minutes) * (int64_t)60000;
                starts_run = !previous || differ(cell, previous, of_day, letters);
            }
            if (!bad) {
                if (starts_run) firsts[found++] = i;
                of_day_ms[i] = minute_ms + ms, previous = cell;
                continue;
            }
        }
        firsts[found++] = i, of_day_ms[i] = 0, previous = NULL;
    }
    return finish(b, 5, found);
}

static PyMethodDef methods[] = {
    {"read_start", read_start, METH_VARARGS, NULL},
    {"count", count, METH_VARARGS, NULL},
    {"survey", survey, METH_VARARGS, NULL},
    {"find_marks", find_marks, METH_VARARGS, NULL},
    {"distinct", distinct, METH_VARARGS, NULL},
    {"clock_runs", clock_runs, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "_scan", NULL, 0, methods};

PyMODINIT_FUNC PyInit__scan(void) { return PyModule_Create(&module); }
