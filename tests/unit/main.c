// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs the suites that the other files register. Start it from the top of the source tree. */
#include <limits.h>
#include <unistd.h>

#include "unit/test.h"

#define SHARED "../shared/"

enum { TIMEOUT_S = 1800 /* against a hang: no test is timed */ };

static SRunner *runner;
static unsigned skipped;

void test_register(const char *name, void (*fill)(TCase *tests))
{
	Suite *suite = suite_create(name);
	TCase *tests = tcase_create(name);

	tcase_set_timeout(tests, TIMEOUT_S);
	fill(tests);
	suite_add_tcase(suite, tests);
	if (!runner)
		runner = srunner_create(NULL);
	srunner_add_suite(runner, suite);
}

void test_add_shared(TCase *tests, const TTest *test)
{
	if (!access(SHARED "README.md", R_OK)) {
		tcase_add_test(tests, test);
		return;
	}
	printf("skipped %s: " SHARED " is absent\n", test->name);
	skipped++;
}

const char *test_shared_path(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), SHARED "%s", name);
	return path;
}

FILE *test_shared_open(const char *name)
{
	FILE *file = fopen(test_shared_path(name), "rb");

	ck_assert_msg(file, "cannot open %s", test_shared_path(name));
	return file;
}

unsigned test_rounds(unsigned quick, unsigned full)
{
	return getenv("UTRAPHY_LONG") ? full : quick;
}

int main(void)
{
	srunner_run_all(runner, CK_ENV);

	const int run = srunner_ntests_run(runner), failed = srunner_ntests_failed(runner);

	printf("unit: %d passed, %d failed, %u skipped\n", run - failed, failed, skipped);
	srunner_free(runner);
	return failed || !run;
}
