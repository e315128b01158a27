# Usage: metrop.R DATA CHAINS DRAWS SEED OUTPUT
# The kidiq model. It is handed a start at the mode and the ideal proposal, so needs no warm-up.
source("common.R")
given <- name_arguments("data", "chains", "draws", "seed", "output")

data <- read.delim(given$data)
x <- with(data, cbind(1, mom_hs, mom_iq, mom_hs * mom_iq))
y <- as.numeric(data$kid_score)
n <- length(y)
options(matprod = "blas") # no search for NaN before each product

# Of (b, log sigma), with the Jacobian.
log_density <- function(position) {
  variance <- exp(2 * position[5])
  residual <- y - x %*% position[1:4]
  (1 - n) * position[5] - crossprod(residual)[1] / (2 * variance) - log1p(variance / 2.5^2)
}

# 2.38^2 / d times the posterior's covariance (Roberts, Gelman and Gilks 1997).
least_squares <- lm(y ~ x - 1)
start <- unname(c(coef(least_squares), log(sigma(least_squares))))
covariance <- diag(1 / (2 * n), 5)
covariance[1:4, 1:4] <- vcov(least_squares)
scale <- 2.38 / sqrt(5) * t(chol(covariance))

set.seed(given$seed)
walk <- function(draws) mcmc::metrop(log_density, start, draws, scale = scale)$batch
invisible(walk(100)) # loads the package and compiles the function
seconds <- seconds_of(chains <- lapply(rep(given$draws, given$chains), walk))

natural <- function(draws) {
  draws[, 5] <- exp(draws[, 5])
  colnames(draws) <- c(sprintf("b[%d]", 1:4), "sigma")
  draws
}
write_chains(lapply(chains, natural), given$output)
cat(seconds, "\n")
