# Times EpiEstim and backprojNP on the series in a CSV file, and prints seconds and the last rates.
suppressMessages({library(EpiEstim); library(surveillance)})
counts <- read.csv(commandArgs(TRUE)[1])
pmf <- scan(commandArgs(TRUE)[2], quiet = TRUE)
config <- make_config(list(mean_si = 5.12, std_si = 4.28))
best <- function(work) min(replicate(3, system.time(work())[["elapsed"]]))
cat(best(function() suppressWarnings(suppressMessages(
  for (series in counts) estimate_R(series, "parametric_si", config = config)))), "")
control <- list(k = 6, eps = c(1e-5, 1e-5), iter.max = c(250, 250), B = -1, eq3a.method = "C")
project <- function() backprojNP(sts(counts[[1]]), pmf, control = control)
cat(best(project), upperbound(project()))
