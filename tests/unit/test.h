/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Check tests. A file is a suite: CK_RUN_SUITE=NAME build/tests/unit runs one alone. */
#ifndef TESTS_UNIT_TEST_H
#define TESTS_UNIT_TEST_H

#include <stdbool.h>
#include <stdio.h>

#include <check.h>

#include "util.h"

void test_register(const char *name, void (*fill)(TCase *tests));

/* TEST_SUITE(name) { tcase_add_test(tests, ...); } */
#define TEST_SUITE(name)                                          \
	static void fill_##name(TCase *tests);                    \
	__attribute__((constructor)) static void add_##name(void) \
	{                                                         \
		test_register(#name, fill_##name);                \
	}                                                         \
	static void fill_##name(TCase *tests)

/* Adds a test that reads ../shared, or reports a skip where that is absent. */
void test_add_shared(TCase *tests, const TTest *test);

/* The path of a file of ../shared, valid until the next call; and the file, open for reading. */
const char *test_shared_path(const char *name);
FILE *test_shared_open(const char *name);

/* How many rounds a random test makes: `full` under `make check-long`. */
unsigned test_rounds(unsigned quick, unsigned full);

#endif
