# Usage: stan.R COMPILED.rds METRIC DATA CHAINS DRAWS SEED OUTPUT
source("common.R")
given <- name_arguments("compiled", "metric", "data", "chains", "draws", "seed", "output")

data <- read.delim(given$data)
fit <- rstan::sampling(readRDS(given$compiled), c(data, N = nrow(data)),
  chains = given$chains, cores = 1, warmup = 1000, iter = 1000 + given$draws, seed = given$seed,
  control = list(metric = given$metric), refresh = 0, save_warmup = FALSE
)

draws <- as.array(fit)
unknowns <- setdiff(dimnames(draws)$parameters, "lp__")
write_chains(lapply(seq_len(given$chains), function(chain) draws[, chain, unknowns]), given$output)

# Stan's own clock, which leaves out all that R does around the sampler.
cat(sum(rstan::get_elapsed_time(fit)), "\n")
