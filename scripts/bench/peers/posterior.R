# Usage: posterior.R DRAWS OUTPUT
# The default summary, less the one measure that mc-ess does not give. Reading is not timed.
source("common.R")
given <- name_arguments("draws", "output")
suppressMessages(library(posterior))

table <- read.delim(given$draws, check.names = FALSE, colClasses = "numeric")
draws <- as_draws_array(as_draws_df(table))
seconds <- seconds_of(
  summary <- summarise_draws(
    draws, "mean", "median", "sd", "quantile2", "rhat", "ess_bulk", "ess_tail"
  )
)
write_table(data.frame(lapply(summary, as.vector)), given$output)
cat(seconds, "\n")
