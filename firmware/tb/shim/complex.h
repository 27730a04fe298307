/* SPDX-License-Identifier: GPL-2.0-or-later */
/* C++'s <complex.h> takes away the name `complex`, which the project's C headers need. */
#include_next <complex.h>
#define complex _Complex
