# Usage: jags.R MODEL.jags MODULE DATA CHAINS DRAWS SEED OUTPUT
# The radon model, with the samplers of one more module: `glm`, or `bugs`, which is the default.
source("common.R")
given <- name_arguments("model", "module", "data", "chains", "draws", "seed", "output")
suppressMessages(library(rjags))
load.module(given$module, quiet = TRUE)

data <- read.delim(given$data)[c("county_idx", "floor_measure", "log_radon")]
starts <- lapply(seq_len(given$chains), function(chain) {
  list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = given$seed * given$chains + chain)
})
model <- jags.model(given$model, data, starts, given$chains, n.adapt = 0, quiet = TRUE)

seconds <- seconds_of({
  adapt(model, 250, end.adaptation = TRUE, progress.bar = "none")
  chains <- coda.samples(model, c("mu", "b", "tau", "sigma", "a"), given$draws,
    progress.bar = "none"
  )
})
write_chains(lapply(chains, as.matrix), given$output)
cat(seconds, "\n")
