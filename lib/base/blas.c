/* GSL calls CBLAS by name, and the dynamic linker looks in the program first. So the routines that
 * are defined here get GSL's calls, and each passes them on to the library in use. */
#include "base/blas.h"

#include <dlfcn.h>
#include <gsl/gsl_cblas.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/platform.h"

enum { LEAST_TUNED = 40 * 40 };

static struct {
    __typeof__(cblas_dgemv) *dgemv;
    __typeof__(cblas_dtrsv) *dtrsv;
    __typeof__(cblas_dger) *dger;
    __typeof__(cblas_dgemm) *dgemm;
    __typeof__(cblas_dsyrk) *dsyrk;
    __typeof__(cblas_dtrmm) *dtrmm;
    __typeof__(cblas_dtrsm) *dtrsm;
} routine;

static bool is_tuned;

/* ISO C has no cast from an object pointer to a function pointer, so the bytes are copied. */
static void look_up(void *library, const char *name, void *function)
{
    void *address = dlsym(library, name);
    if (address)
        memcpy(function, &address, sizeof address);
}

static void use_library(void *library)
{
    look_up(library, "cblas_dgemv", &routine.dgemv);
    look_up(library, "cblas_dtrsv", &routine.dtrsv);
    look_up(library, "cblas_dger", &routine.dger);
    look_up(library, "cblas_dgemm", &routine.dgemm);
    look_up(library, "cblas_dsyrk", &routine.dsyrk);
    look_up(library, "cblas_dtrmm", &routine.dtrmm);
    look_up(library, "cblas_dtrsm", &routine.dtrsm);
}

static void use_linked_library(void)
{
    use_library(platform_linked_libraries());
}

static void find_routines(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, use_linked_library);
}

/* The threads are ours to hand out, and a threaded product's rounding would depend on their number.
 * OpenBLAS reads that number from the environment as it is loaded. */
static void *load_for_one_thread(const char *name)
{
    static const char VARIABLE[] = "OPENBLAS_NUM_THREADS";
    const char *given = getenv(VARIABLE);
    char *before = given ? memory_string(given, strlen(given)) : NULL;
    setenv(VARIABLE, "1", true);
    void *library = dlopen(name, RTLD_LAZY | RTLD_LOCAL);
    if (before)
        setenv(VARIABLE, before, true);
    else
        unsetenv(VARIABLE);
    free(before);
    return library;
}

/* Chains call the library at the same time. Of OpenBLAS's three builds only the one for POSIX
 * threads will do. The serial one has no locks, and then gives wrong results without any sign of
 * it. The one for OpenMP starts threads of its own. */
static bool suits_our_threads(void *library)
{
    enum { POSIX_THREADS = 1 };
    int (*threading)(void) = NULL;
    look_up(library, "openblas_get_parallel", &threading);
    return !threading || threading() == POSIX_THREADS;
}

void blas_prepare(size_t size)
{
    static bool tried;
    if (tried || size < LEAST_TUNED)
        return;
    tried = true;
    find_routines();
    const char *name = getenv("MC_BLAS");
    void *library = load_for_one_thread(name && *name ? name : "libopenblas.so.0");
    is_tuned = library && suits_our_threads(library);
    if (is_tuned)
        use_library(library);
}

bool blas_is_tuned(void)
{
    return is_tuned;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

void cblas_dgemv(enum CBLAS_ORDER order, enum CBLAS_TRANSPOSE trans, int m, int n, double alpha,
                 const double *a, int lda, const double *x, int incx, double beta, double *y,
                 int incy)
{
    find_routines();
    routine.dgemv(order, trans, m, n, alpha, a, lda, x, incx, beta, y, incy);
}

void cblas_dtrsv(enum CBLAS_ORDER order, enum CBLAS_UPLO uplo, enum CBLAS_TRANSPOSE trans,
                 enum CBLAS_DIAG diag, int n, const double *a, int lda, double *x, int incx)
{
    find_routines();
    routine.dtrsv(order, uplo, trans, diag, n, a, lda, x, incx);
}

void cblas_dger(enum CBLAS_ORDER order, int m, int n, double alpha, const double *x, int incx,
                const double *y, int incy, double *a, int lda)
{
    find_routines();
    routine.dger(order, m, n, alpha, x, incx, y, incy, a, lda);
}

void cblas_dgemm(enum CBLAS_ORDER order, enum CBLAS_TRANSPOSE trans_a, enum CBLAS_TRANSPOSE trans_b,
                 int m, int n, int k, double alpha, const double *a, int lda, const double *b,
                 int ldb, double beta, double *c, int ldc)
{
    find_routines();
    routine.dgemm(order, trans_a, trans_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}

void cblas_dsyrk(enum CBLAS_ORDER order, enum CBLAS_UPLO uplo, enum CBLAS_TRANSPOSE trans, int n,
                 int k, double alpha, const double *a, int lda, double beta, double *c, int ldc)
{
    find_routines();
    routine.dsyrk(order, uplo, trans, n, k, alpha, a, lda, beta, c, ldc);
}

void cblas_dtrmm(enum CBLAS_ORDER order, enum CBLAS_SIDE side, enum CBLAS_UPLO uplo,
                 enum CBLAS_TRANSPOSE trans, enum CBLAS_DIAG diag, int m, int n, double alpha,
                 const double *a, int lda, double *b, int ldb)
{
    find_routines();
    routine.dtrmm(order, side, uplo, trans, diag, m, n, alpha, a, lda, b, ldb);
}

void cblas_dtrsm(enum CBLAS_ORDER order, enum CBLAS_SIDE side, enum CBLAS_UPLO uplo,
                 enum CBLAS_TRANSPOSE trans, enum CBLAS_DIAG diag, int m, int n, double alpha,
                 const double *a, int lda, double *b, int ldb)
{
    find_routines();
    routine.dtrsm(order, side, uplo, trans, diag, m, n, alpha, a, lda, b, ldb);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
