/* The Python face of the kernels. Arguments are C-contiguous float64, int64 and bool arrays. Their
 * sizes and the indices in them are checked here, so that no call can reach outside a buffer. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "flight.h"
#include "ground.h"

#define COUNT(buffer, type) ((int64_t)((buffer).len / (Py_ssize_t)sizeof(type)))
#define RELEASE(buffers) \
  for (size_t b_ = 0; b_ < sizeof(buffers) / sizeof(*(buffers)); b_++) PyBuffer_Release(&(buffers)[b_])

static PyObject *misfit(void) {
  PyErr_SetString(PyExc_ValueError, "array sizes or indices do not fit");
  return NULL;
}

static int all_below(const int64_t *values, int64_t count, int64_t end) {
  for (int64_t k = 0; k < count; k++)
    if (values[k] < 0 || values[k] >= end) return 0;
  return 1;
}

/* The first five arguments of the three on-board kernels: envelope, own, rows, table, counts. */
typedef struct {
  const Envelope *envelope;
  Beacon *own, *table;
  const int64_t *rows;
  int64_t *counts, size, capacity;
} Batch;

static int unpack(Py_buffer *b, Batch *batch) {
  int64_t vehicles = COUNT(b[4], int64_t);
  *batch = (Batch){b[0].buf, b[1].buf, b[3].buf, b[2].buf, b[4].buf, COUNT(b[2], int64_t),
                   vehicles ? COUNT(b[3], Beacon) / vehicles : 0};
  return b[0].len == sizeof(Envelope) && COUNT(b[1], Beacon) == batch->size &&
         all_below(batch->rows, batch->size, vehicles) &&
         all_below(batch->counts, vehicles, batch->capacity + 1);
}

#define TABLE(batch, i) ((batch).table + (batch).rows[i] * (batch).capacity)
#define KNOWN(batch, i) ((batch).counts[(batch).rows[i]])

static PyObject *py_remember(PyObject *Py_UNUSED(self), PyObject *args) {
  Py_buffer b[8];
  Batch batch;
  if (!PyArg_ParseTuple(args, "y*y*y*w*w*y*y*y*", b, b + 1, b + 2, b + 3, b + 4, b + 5, b + 6, b + 7))
    return NULL;
  const int64_t *starts = b[6].buf, *heard = b[7].buf;
  int fits = unpack(b, &batch) && COUNT(b[6], int64_t) == batch.size + 1 &&
             all_below(starts, batch.size + 1, COUNT(b[7], int64_t) + 1) &&
             all_below(heard, COUNT(b[7], int64_t), COUNT(b[5], Beacon));
  int64_t needed = 0;
  for (int64_t i = 0; fits && i < batch.size; i++)
    needed = Py_MAX(needed, KNOWN(batch, i) + starts[i + 1] - starts[i]);
  for (int64_t i = 0; fits && needed <= batch.capacity && i < batch.size; i++)
    if (KNOWN(batch, i) + starts[i + 1] - starts[i] <= batch.capacity)
      KNOWN(batch, i) = remember(TABLE(batch, i), KNOWN(batch, i), b[5].buf, heard + starts[i],
                                 starts[i + 1] - starts[i], &batch.own[i], batch.envelope);
  RELEASE(b);
  return fits ? PyLong_FromLongLong(needed) : misfit();
}

static PyObject *py_guide(PyObject *Py_UNUSED(self), PyObject *args) {
  Py_buffer b[6];
  Batch batch;
  if (!PyArg_ParseTuple(args, "y*w*y*y*y*y*", b, b + 1, b + 2, b + 3, b + 4, b + 5)) return NULL;
  int fits = unpack(b, &batch) && COUNT(b[5], Task) == batch.size;
  for (int64_t i = 0; fits && i < batch.size; i++)
    guide(&batch.own[i], (const Task *)b[5].buf + i, TABLE(batch, i), KNOWN(batch, i), batch.envelope);
  RELEASE(b);
  if (!fits) return misfit();
  Py_RETURN_NONE;
}

static PyObject *py_filter(PyObject *Py_UNUSED(self), PyObject *args) {
  Py_buffer b[7];
  Batch batch;
  if (!PyArg_ParseTuple(args, "y*y*y*y*y*y*w*", b, b + 1, b + 2, b + 3, b + 4, b + 5, b + 6))
    return NULL;
  int fits = unpack(b, &batch) && COUNT(b[6], vec) == batch.size, outcome = 0;
  vec *acceleration = b[6].buf;
  for (int64_t i = 0; fits && outcome >= 0 && i < batch.size; i++)
    outcome = filter(&batch.own[i], acceleration[i], TABLE(batch, i), KNOWN(batch, i), b[5].buf,
                     COUNT(b[5], Wall), batch.envelope, &acceleration[i]);
  RELEASE(b);
  if (!fits) return misfit();
  if (outcome < 0) return PyErr_NoMemory();
  Py_RETURN_NONE;
}

static PyObject *py_deliver(PyObject *Py_UNUSED(self), PyObject *args) {
  Py_buffer b[5];
  double range, loss;
  unsigned long long key;
  if (!PyArg_ParseTuple(args, "y*y*y*ddKw*w*", b, b + 1, b + 2, &range, &loss, &key, b + 3, b + 4))
    return NULL;
  int64_t count = COUNT(b[1], vec), total = 0;
  int fits = COUNT(b[2], int64_t) == count && COUNT(b[3], int64_t) == count + 1 && range > 0;
  if (fits)
    total = deliver(b[0].buf, COUNT(b[0], Beacon), b[1].buf, b[2].buf, count, range, loss, key,
                    b[3].buf, b[4].buf, COUNT(b[4], int64_t));
  RELEASE(b);
  return !fits ? misfit() : total < 0 ? PyErr_NoMemory() : PyLong_FromLongLong(total);
}

static PyObject *py_closest_approach(PyObject *Py_UNUSED(self), PyObject *args) {
  Py_buffer b[3];
  double step, within, least = 0;
  if (!PyArg_ParseTuple(args, "y*y*y*dd", b, b + 1, b + 2, &step, &within)) return NULL;
  int fits = b[1].len == b[0].len && b[2].len == b[0].len && within > 0;
  if (fits) least = closest_approach(b[0].buf, b[1].buf, b[2].buf, COUNT(b[0], vec), step, within);
  RELEASE(b);
  return !fits ? misfit() : least < 0 ? PyErr_NoMemory() : PyFloat_FromDouble(least);
}

static PyObject *none_if(int fits) { return fits ? Py_BuildValue("") : misfit(); }

static PyObject *py_thin(PyObject *Py_UNUSED(self), PyObject *args) {
  Py_buffer b[2];
  double spacing;
  int process;
  if (!PyArg_ParseTuple(args, "y*diw*", b, &spacing, &process, b + 1)) return NULL;
  int fits = COUNT(b[0], spot) == b[1].len;
  if (fits) thin(b[0].buf, b[1].len, spacing, process, b[1].buf);
  RELEASE(b);
  return none_if(fits);
}

static PyObject *py_visit_nearest(PyObject *Py_UNUSED(self), PyObject *args) {
  Py_buffer b[2];
  spot start;
  if (!PyArg_ParseTuple(args, "y*ddw*", b, &start.x, &start.y, b + 1)) return NULL;
  int fits = COUNT(b[0], spot) == COUNT(b[1], int64_t);
  if (fits) visit_nearest(b[0].buf, COUNT(b[0], spot), start, b[1].buf);
  RELEASE(b);
  return none_if(fits);
}

static PyObject *py_choose_slots(PyObject *Py_UNUSED(self), PyObject *args) {
  Py_buffer b[5];
  spot centre;
  double spacing;
  if (!PyArg_ParseTuple(args, "ddy*y*y*y*dw*", &centre.x, &centre.y, b, b + 1, b + 2, b + 3, &spacing,
                        b + 4)) return NULL;
  const spot *offsets = b[0].buf;
  const vec *shapes = b[1].buf;
  int64_t members = COUNT(b[4], vec), yaws = members ? COUNT(b[1], vec) / members : 0;
  int64_t best = choose_slots(centre, offsets, COUNT(b[0], spot), shapes, yaws, members, b[2].buf,
                              COUNT(b[2], vec), b[3].buf, COUNT(b[3], vec), spacing);
  for (int64_t m = 0; best >= 0 && m < members; m++) {
    vec at = {centre.x + offsets[best / yaws].x, centre.y + offsets[best / yaws].y, 0};
    ((vec *)b[4].buf)[m] = add(at, shapes[best % yaws * members + m]);
  }
  RELEASE(b);
  return PyBool_FromLong(best >= 0);
}

/* The first three arguments of both painters: xs, ys, cells. */
static int unpack_raster(Py_buffer *b, Raster *raster) {
  *raster = (Raster){b[0].buf, b[1].buf, COUNT(b[0], double), COUNT(b[1], double), b[2].buf};
  return b[2].len && raster->columns * raster->rows == b[2].len;
}

static PyObject *py_paint_discs(PyObject *Py_UNUSED(self), PyObject *args) {
  Py_buffer b[4];
  Raster raster;
  double radius;
  if (!PyArg_ParseTuple(args, "y*y*w*y*d", b, b + 1, b + 2, b + 3, &radius)) return NULL;
  int fits = unpack_raster(b, &raster);
  if (fits) paint_discs(&raster, b[3].buf, COUNT(b[3], spot), radius);
  RELEASE(b);
  return none_if(fits);
}

static PyObject *py_paint_station(PyObject *Py_UNUSED(self), PyObject *args) {
  Py_buffer b[4];
  Raster raster;
  double height, exponent, needed;
  if (!PyArg_ParseTuple(args, "y*y*w*y*ddd", b, b + 1, b + 2, b + 3, &height, &exponent, &needed))
    return NULL;
  int fits = unpack_raster(b, &raster) && COUNT(b[3], vec);
  if (fits) paint_station(&raster, b[3].buf, COUNT(b[3], vec), height, exponent, needed);
  RELEASE(b);
  return none_if(fits);
}

static PyMethodDef methods[] = {
    {"remember", py_remember, METH_VARARGS, "See flight.memory. Returns the capacity needed."},
    {"guide", py_guide, METH_VARARGS, "See flight.guidance."},
    {"filter", py_filter, METH_VARARGS, "See flight.safety."},
    {"deliver", py_deliver, METH_VARARGS, "See sim.air. Returns the room needed."},
    {"closest_approach", py_closest_approach, METH_VARARGS, "See flight.separation."},
    {"thin", py_thin, METH_VARARGS, "See patrol.checkpoints."},
    {"visit_nearest", py_visit_nearest, METH_VARARGS, "See patrol.route."},
    {"choose_slots", py_choose_slots, METH_VARARGS, "See planning.slots. Returns whether any fit."},
    {"paint_discs", py_paint_discs, METH_VARARGS, "See radio.coverage."},
    {"paint_station", py_paint_station, METH_VARARGS, "See radio.coverage."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {
    .m_base = PyModuleDef_HEAD_INIT, .m_name = "_native", .m_size = 0, .m_methods = methods};

PyMODINIT_FUNC PyInit__native(void) { return PyModule_Create(&module); }
