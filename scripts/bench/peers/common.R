# What the peers in R share. Each prints the seconds that it is charged, and nothing else.

seconds_of <- function(work) {
  start <- Sys.time()
  force(work)
  as.numeric(Sys.time() - start, units = "secs")
}

write_table <- function(table, file) {
  write.table(table, file, sep = "\t", quote = FALSE, row.names = FALSE)
}

# `chains` is a list of matrices, each with a named column for every unknown.
write_chains <- function(chains, file) {
  numbered <- Map(function(draws, chain) cbind(draws, .chain = chain), chains, seq_along(chains))
  write_table(do.call(rbind, numbered), file)
}

# The command line as a list with these names, and numbers as numbers.
name_arguments <- function(...) {
  setNames(lapply(commandArgs(trailingOnly = TRUE), type.convert, as.is = TRUE), c(...))
}
