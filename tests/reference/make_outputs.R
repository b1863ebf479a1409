# Stores what outside programs give on the simulated and embedded inputs. Run in this folder.
suppressMessages({library(EpiEstim); library(surveillance); library(nlme); library(mgcv); library(metafor)})
embedded <- function(name) read.csv(file.path("../../rtlib/data/embedded", name))
counts <- read.csv("stored/counts.csv")
quiet <- function(x) suppressWarnings(suppressMessages(x))

cori <- function(incidence, window = 7, ...) {
  start <- 2:(NROW(incidence) - window + 1)
  R <- quiet(estimate_R(incidence, "parametric_si", config = make_config(list(t_start = start, t_end = start + window - 1, ...))))$R
  list(day = R$t_end, R = R$`Median(R)`, lower = R$`Quantile.0.025(R)`, upper = R$`Quantile.0.975(R)`)
}
set.seed(1)
uncertain <- quiet(estimate_R(counts$count, "uncertain_si", config = make_config(list(
  mean_si = 5, std_mean_si = 1, min_mean_si = 3, max_mean_si = 7,
  std_si = 2, std_std_si = 0.3, min_std_si = 1.4, max_std_si = 2.6, n1 = 1000, n2 = 50))))$R
start <- 2:54
wt <- quiet(wallinga_teunis(counts$count, "parametric_si", list(t_start = start, t_end = start + 6, mean_si = 5.12, std_si = 4.28, n_sim = 2)))$R

project <- function(k, method) {
  control <- list(k = k, eps = c(1e-5, 1e-5), iter.max = c(250, 250), B = -1, eq3a.method = method)
  as.numeric(upperbound(backprojNP(sts(counts$reports), read.csv("stored/delay.csv")$p, control = control)))
}

places <- read.csv("stored/places.csv")
spatial <- function(method) {
  fit <- gls(y ~ x + z, places, corExp(c(3, 0.3), ~ lon + lat, nugget = TRUE), varFixed(~ I(se^2)), method = method)
  shape <- coef(fit$modelStruct$corStruct, unconstrained = FALSE)
  list(estimate = unname(coef(fit)), se = unname(sqrt(diag(vcov(fit)))), range = shape[[1]], nugget = shape[[2]], sigma = fit$sigma, loglik = as.numeric(fit$logLik))
}

smooth <- function(deaths) {
  first <- which(deaths > 0)[1]
  x <- log(deaths[first:length(deaths)] + 0.5)
  day <- seq_along(x)
  fitted <- as.numeric(fitted(gam(x ~ s(day, k = 10), method = "REML")))
  list(fitted = fitted, start = first - 2 + which(fitted >= log(3))[1])
}

studies <- embedded("serial-intervals.csv")
meta <- rma(studies$mean, studies$sd^2 / studies$pairs, method = "DL")

packages <- c("EpiEstim", "surveillance", "nlme", "mgcv", "metafor")
jsonlite::write_json(list(
  versions = sapply(packages, function(p) as.character(packageVersion(p)), simplify = FALSE),
  interval = discr_si(0:30, 5.12, 4.28),
  cori = list(
    simulated = cori(counts$count, mean_si = 5.12, std_si = 4.28),
    sars = cori(embedded("sars-2003.csv")$onset, mean_si = 8.4, std_si = 3.8),
    imported = cori(data.frame(local = counts$count - counts$imported, imported = counts$imported), 10, mean_si = 4, std_si = 2, mean_prior = 2, std_prior = 1),
    uncertain = list(day = uncertain$t_end, R = uncertain$`Median(R)`, lower = uncertain$`Quantile.0.025(R)`, upper = uncertain$`Quantile.0.975(R)`)),
  wallinga_teunis = list(day = wt$t_end, R = wt$`Mean(R)`),
  back_projection = list(`0` = project(0, "R"), `2` = project(2, "R"), `6` = project(6, "R"), C = project(6, "C")),
  gls = list(ML = spatial("ML"), REML = spatial("REML")),
  spline = lapply(read.csv("stored/deaths.csv")[-1], smooth),
  meta = list(mean = meta$b[[1]], se = meta$se, tau = sqrt(meta$tau2), I2 = meta$I2 / 100)
), "stored/outputs.json", digits = I(11), auto_unbox = TRUE, na = "null")
