/* Singular functions of corners, as further constraints on a row. */
#ifndef CFD_SINGULAR_H
#define CFD_SINGULAR_H

#include "scheme/local.h"

/* r^power cos(power theta - phase) about (x, y). theta runs from 0, along `direction`, to `opening`.
 * A blunt corner has a width, and within that distance the function says nothing. */
typedef struct {
    double x, y, direction, opening, phase, width, power;
} cfd_singular;

/* The functions that matter most at a point, strongest first. Returns how many, at most CFD_MOST_SINGULAR. */
int cfd_choose_singular(const cfd_conditions *conditions, double x, double y, const cfd_singular **chosen);

/* A node right behind a re-entrant corner sees too little of it for any row. Since the singular functions hold all
 * the way round, it may use the view from just in front of the corner. Returns 0 if that does not apply. */
int cfd_look_round(cfd_view *view, const cfd_wall *wall, const cfd_singular *corner, double x, double y, double reach);

/* Drops the wall points in a blunt corner. The points are still relative to the viewpoint. */
void cfd_hide_blunt(cfd_seen *seen, const cfd_view *view, const cfd_singular *corner);

/* Fills local->applied[row] with the function less its value at the centre times Phi_0, scaled to size 1. */
void cfd_apply_to_singular(cfd_local *local, const cfd_singular *function, const double *centre, int row);

#endif
