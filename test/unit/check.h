/*
 * The unit tests' harness. A test is a function, which RUN reports as one line of TAP:
 *
 *     static void empty_text_is_refused(void) { CHECK_FAILS(FAULT_DAMAGED_VALUE, read("")); }
 *     int main(void) { RUN(empty_text_is_refused); return finish_tests(); }
 *
 * A check that does not hold, or a fail() that was not expected, ends its test. All pool memory is
 * released after each test.
 */
#ifndef SKETCHFREQ_TEST_CHECK_H
#define SKETCHFREQ_TEST_CHECK_H

#include "runtime.h"

/* GCC warns of every loop around a setjmp, though the caught statement leaves its counter alone. */
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wclobbered"
#endif

#define RUN(test) run_test(#test, test)

#define CHECK(condition) ((condition) ? (void) 0 : check_failed(__FILE__, __LINE__, #condition))
#define CHECK_EQUAL(actual, expected)                                                              \
	check_equal(__FILE__, __LINE__, #actual, (int64_t) (actual), (int64_t) (expected))
#define CHECK_NEAR(actual, expected, tolerance)                                                    \
	check_near(__FILE__, __LINE__, #actual, (double) (actual), (double) (expected), tolerance)
#define CHECK_CONTAINS(text, part) check_contains(__FILE__, __LINE__, text, part)

/* Runs the statement and sets `failed` to whether it called fail(), which fills last_failure. */
#define CATCH_FAILURE(failed, statement)                                                           \
	do                                                                                             \
	{                                                                                              \
		jmp_buf *outer_handler = failure_handler;                                                  \
		jmp_buf handler;                                                                           \
                                                                                                   \
		failure_handler = &handler;                                                                \
		if (setjmp(handler) == 0)                                                                  \
		{                                                                                          \
			statement;                                                                             \
			(failed) = false;                                                                      \
		}                                                                                          \
		else                                                                                       \
			(failed) = true;                                                                       \
		failure_handler = outer_handler;                                                           \
	} while (0)

#define CHECK_FAILS(expected_fault, statement)                                                     \
	do                                                                                             \
	{                                                                                              \
		bool has_failed;                                                                           \
                                                                                                   \
		CATCH_FAILURE(has_failed, statement);                                                      \
		check_fault(__FILE__, __LINE__, #statement, has_failed, expected_fault);                   \
	} while (0)

void run_test(const char *name, void (*test)(void));
/* Prints the plan and returns the program's exit status. */
int finish_tests(void);
/* Names the case that a looping test is on, to be shown if it fails. */
void describe_case(const char *format, ...) __attribute__((format(printf, 1, 2)));

_Noreturn void check_failed(const char *file, int line, const char *problem);
void check_equal(const char *file, int line, const char *what, int64_t actual, int64_t expected);
void check_near(const char *file, int line, const char *what, double actual, double expected,
				double tolerance);
void check_contains(const char *file, int line, const char *text, const char *part);
void check_fault(const char *file, int line, const char *what, bool failed, Fault expected);

#endif
