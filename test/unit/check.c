/* Runs tests and prints their results as TAP. */
#include "check.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int tests_run;
static int tests_failed;
static jmp_buf test_exit;
static char current_case[256];

static const char *
last_failure_text(void)
{
	return format_text("%s (%s)", last_failure.message,
					   last_failure.detail != NULL ? last_failure.detail : "no detail");
}

static bool
test_passes(void (*test)(void))
{
	bool failed;

	if (setjmp(test_exit) != 0)
		return false;
	CATCH_FAILURE(failed, test());
	if (failed)
		printf("# unexpected error: %s\n", last_failure_text());
	return !failed;
}

void
run_test(const char *name, void (*test)(void))
{
	current_case[0] = '\0';

	bool passed = test_passes(test);

	if (!passed && current_case[0] != '\0')
		printf("# in the case: %s\n", current_case);
	tests_failed += !passed;
	printf("%s %d - %s\n", passed ? "ok" : "not ok", ++tests_run, name);
	(void) fflush(stdout);
	failure_handler = NULL;
	release_all_memory();
}

int
finish_tests(void)
{
	printf("1..%d\n", tests_run);
	return tests_failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

void
describe_case(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	(void) vsnprintf(current_case, sizeof(current_case), format, arguments);
	va_end(arguments);
}

void
check_failed(const char *file, int line, const char *problem)
{
	printf("# %s:%d: %s\n", file, line, problem);
	longjmp(test_exit, 1);
}

void
check_equal(const char *file, int line, const char *what, int64_t actual, int64_t expected)
{
	if (actual != expected)
		check_failed(file, line,
					 format_text("%s is %" PRId64 ", not %" PRId64, what, actual, expected));
}

void
check_near(const char *file, int line, const char *what, double actual, double expected,
		   double tolerance)
{
	if (!(fabs(actual - expected) <= tolerance))
		check_failed(
			file, line,
			format_text("%s is %g, not within %g of %g", what, actual, tolerance, expected));
}

void
check_contains(const char *file, int line, const char *text, const char *part)
{
	if (text == NULL || strstr(text, part) == NULL)
		check_failed(file, line,
					 format_text("\"%s\" lacks \"%s\"", text != NULL ? text : "", part));
}

void
check_fault(const char *file, int line, const char *what, bool failed, Fault expected)
{
	if (!failed)
		check_failed(file, line, format_text("%s did not fail", what));
	if (last_failure.fault != expected)
		check_failed(file, line,
					 format_text("%s failed with fault %d, not %d: %s", what, last_failure.fault,
								 expected, last_failure_text()));
}
