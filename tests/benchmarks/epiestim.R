# EpiEstim at its defaults on each series of a JSON file: quantiles by day, and seconds.
suppressMessages(library(EpiEstim))
one <- function(task) {
  config <- make_config(list(si_distr = unlist(task$pmf)))
  started <- Sys.time()
  R <- suppressWarnings(suppressMessages(estimate_R(unlist(task$counts), "non_parametric_si", config = config)))$R
  list(seconds = as.numeric(Sys.time() - started), day = R$t_end - 1, R = R$`Median(R)`,
       lower = R$`Quantile.0.025(R)`, upper = R$`Quantile.0.975(R)`,
       lower_50 = R$`Quantile.0.25(R)`, upper_50 = R$`Quantile.0.75(R)`)
}
cat(jsonlite::toJSON(lapply(jsonlite::read_json(commandArgs(TRUE)[1]), one), digits = 8, auto_unbox = TRUE, na = "null"))
