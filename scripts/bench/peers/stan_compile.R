# Usage: stan_compile.R MODEL.stan COMPILED.rds
arguments <- commandArgs(trailingOnly = TRUE)

# Debian's BH package is empty, and leaves Boost in the system's folder.
boost <- system.file("include", package = "BH")
if (!nzchar(boost)) boost <- "/usr/include"

saveRDS(rstan::stan_model(arguments[1], boost_lib = boost), arguments[2])
