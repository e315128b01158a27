/* A tuned CBLAS for GSL's dense algebra. It is loaded only when a model has a large matrix, since
 * loading it takes longer than a small model's whole run. */
#ifndef MC_BASE_BLAS_H
#define MC_BASE_BLAS_H

#include <stdbool.h>
#include <stddef.h>

/* Says that matrices of `size` elements are coming. If they are large enough to gain from it, GSL
 * uses the tuned library from then on: the one that MC_BLAS names, or else OpenBLAS. If there is no
 * such library, GSL goes on with its own. No other thread may be running. */
void blas_prepare(size_t size);

/* Whether that has loaded a library. */
bool blas_is_tuned(void);

#endif
