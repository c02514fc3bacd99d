/* The order of elimination. A set of unknowns is cut by a line along x or y, and those whose rows reach across go last.
 */
#include "grid/wall.h"
#include "solvers/frontal/fronts.h"

#define SMALLEST_CUT 24 /* unknowns; fewer make one front */
#define DEEPEST_CUT 256
#define BINS 16
#define COMPACT 9 /* entries in a row whose neighbours across a line mostly reach across it too */
#define HUB 100 /* entries in a row, such as a floating conductor's, that is cheaper to take out than all its users */

/* An unknown's place, and the corners of the box that holds all that it must not be parted from. */
enum { AT, LOW, HIGH };
typedef struct {
    double corners[3][2];
    int16_t bins[3][2]; /* those of the latest cut */
    int16_t is_wide, is_out; /* the latter: it is in some separator */
} extent;

typedef struct {
    cfd_frontal *solver;
    extent *extents;
    int32_t *order, *spare, room;
} job;

/* The bins up to `last` are on the near side. */
typedef struct {
    int axis, last;
} line;

CFD_INLINE int is_hub(const cfd_sparse *matrix, int32_t row)
{
    return matrix->start[row + 1] - matrix->start[row] > HUB;
}

CFD_INLINE void take_in(extent *box, const double *point)
{
    for (int axis = 0; axis < 2; axis++) {
        box->corners[LOW][axis] = cfd_min(box->corners[LOW][axis], point[axis]);
        box->corners[HIGH][axis] = cfd_max(box->corners[HIGH][axis], point[axis]);
    }
}

static void find_extents(const cfd_sparse *matrix, const double *points, extent *extents)
{
    int has_hubs = 0;
    for (int32_t row = 0; row < matrix->rows; row++) {
        const double x = points[2 * (int64_t)row], y = points[2 * (int64_t)row + 1];
        extents[row] =
            (extent){{{x, y}, {x, y}, {x, y}}, .is_wide = matrix->start[row + 1] - matrix->start[row] > COMPACT},
        has_hubs |= is_hub(matrix, row);
    }
    for (int32_t row = 0; row < matrix->rows; row++) {
        extent own = extents[row];
        CFD_EACH_ENTRY (matrix, row, e)
            if (has_hubs && is_hub(matrix, matrix->column[e]))
                take_in(extents + matrix->column[e], own.corners[AT]);
            else
                take_in(&own, points + 2 * (int64_t)matrix->column[e]);
        extents[row] = own;
    }
}

/* The limits are arguments, since compilers make branches of a comparison with a constant. */
CFD_CLONED static void put_in_bins(extent *extents, const int32_t *set, int32_t count, double least, double most)
{
    extent box = {.corners = {[LOW] = {INFINITY, INFINITY}, {-INFINITY, -INFINITY}}};
    for (int32_t k = 0; k < count; k++)
        take_in(&box, extents[set[k]].corners[AT]);
    double starts[6], scales[6];
    for (int m = 0; m < 6; m++)
        starts[m] = box.corners[LOW][m % 2], scales[m] = BINS / (box.corners[HIGH][m % 2] - starts[m] + 1e-100);
    for (int32_t k = 0; k < count; k++) {
        extent *own = extents + set[k];
        const double *corners = (const double *)own->corners;
        int32_t bins[6];
        CFD_SIMD
        for (int m = 0; m < 6; m++)
            bins[m] = (int32_t)cfd_min(cfd_max((corners[m] - starts[m]) * scales[m], least), most);
        for (int m = 0; m < 6; m++)
            own->bins[m / 2][m % 2] = (int16_t)bins[m];
    }
}

/* The line with the fewest unknowns on it for those that it parts. Returns 0 if none parts any. */
__attribute__((noinline)) static int choose_line(const extent *extents, const int32_t *set, int32_t count, line *best)
{
    int32_t begun[2][BINS] = {{0}}, ended[2][BINS] = {{0}}, reached[2][BINS] = {{0}};
    for (int32_t k = 0; k < count; k++) {
        const extent *own = extents + set[k];
        for (int axis = 0; axis < 2; axis++)
            begun[axis][own->bins[AT][axis]]++, ended[axis][own->bins[HIGH][axis]]++;
        for (int axis = 0; axis < 2 && own->is_wide; axis++)
            reached[axis][own->bins[LOW][axis]]++, reached[axis][own->bins[AT][axis]]--;
    }
    double most = 0;
    for (int axis = 0; axis < 2; axis++)
        for (int32_t bin = 0, near = 0, clear = 0, back = 0; bin < BINS - 1; bin++) {
            near += begun[axis][bin], clear += ended[axis][bin], back += reached[axis][bin];
            const double cut = near - clear + back + 1, merit = (double)clear * (count - near - back) / (cut * cut);
            if (merit > most)
                most = merit, *best = (line){axis, bin};
        }
    return most > 0;
}

CFD_INLINE int is_near(const extent *own, int corner, line cut) { return own->bins[corner][cut.axis] <= cut.last; }

static int reaches_back(const job *w, line cut, int32_t row)
{
    const cfd_sparse *matrix = &w->solver->matrix;
    int is_so = is_hub(matrix, row);
    CFD_EACH_ENTRY (matrix, row, e)
        is_so |= (!w->extents[matrix->column[e]].is_out) & is_near(w->extents + matrix->column[e], AT, cut);
    return is_so;
}

/* Sorts a set into the near side, the far side and the separator. `sizes` gets the counts of the sides. */
static void part(const job *w, line cut, int32_t *set, int32_t count, int32_t *sizes)
{
    int32_t near = 0, rest = 0, far = 0, out = count;
    for (int32_t k = 0; k < count; k++) { /* each is written to both lists, since a branch could not be foreseen */
        extent *own = w->extents + (set[near] = w->spare[rest] = set[k]);
        const int is_clear = is_near(own, HIGH, cut);
        own->is_out = (int16_t)((!is_clear) & is_near(own, AT, cut));
        near += is_clear, rest += !is_clear;
    }
    for (int32_t k = 0; k < rest; k++) {
        const int32_t row = w->spare[k];
        extent *own = w->extents + row;
        if (is_near(own, LOW, cut) && (own->is_out || reaches_back(w, cut, row)))
            own->is_out = 1, set[--out] = row;
        else
            set[near + far++] = row;
    }
    sizes[0] = near, sizes[1] = far;
}

/* Returns the number of the set's last front, or -1 if memory ran out. */
static int32_t dissect(job *w, int32_t first, int32_t count, int depth)
{
    cfd_front front = {first, count, {-1, -1}, .stack = depth % 2};
    line cut = {0};
    const int is_large = count > SMALLEST_CUT && depth < DEEPEST_CUT;
    if (is_large)
        put_in_bins(w->extents, w->order + first, count, 0, BINS - 1);
    if (is_large && choose_line(w->extents, w->order + first, count, &cut)) {
        int32_t sizes[2];
        part(w, cut, w->order + first, count, sizes);
        for (int side = 0; side < 2; side++) {
            if (sizes[side] && (front.children[side] = dissect(w, front.first, sizes[side], depth + 1)) < 0)
                return -1;
            front.first += sizes[side], front.pivots -= sizes[side];
        }
    }
    cfd_frontal *solver = w->solver;
    if (solver->count + 2 > w->room) {
        cfd_front *more = realloc(solver->fronts, sizeof(cfd_front) * (size_t)(w->room = 2 * w->room + 64));
        if (!more)
            return -1;
        solver->fronts = more;
    }
    solver->fronts[solver->count] = front;
    return solver->count++;
}

int cfd_dissect(cfd_frontal *solver, const double *points, int32_t *order)
{
    const size_t rows = (size_t)solver->matrix.rows;
    extent *extents = malloc(sizeof(extent) * (rows + 1));
    job w = {solver, extents, order, malloc(sizeof(int32_t) * (rows + 1)), 0};
    int is_done = extents && w.spare;
    if (is_done) {
        for (size_t row = 0; row < rows; row++)
            order[row] = (int32_t)row;
        find_extents(&solver->matrix, points, extents);
        is_done = dissect(&w, 0, (int32_t)rows, 0) >= 0;
    }
    free(extents), free(w.spare);
    return is_done;
}
