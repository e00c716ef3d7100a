# The R side of benchmarks/run.py. Usage: Rscript peers.R copd|nights|device TRIALS
# Prints the processor seconds and the share of trials that succeeded.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages({library(lmerTest); library(boot)})
set.seed(1)

copd <- function() {
  d <- expand.grid(time = 0:3, subject = 1:90)
  d$arm <- d$subject %% 2
  d$volume <- 2 + 0.0007 * d$time + rnorm(90, 0, sqrt(0.05))[d$subject] + rnorm(360, 0, 0.04)
  d$y <- rnorm(90, 0, sqrt(280))[d$subject] + (0.7 * d$arm + rnorm(90, 0, sqrt(0.4))[d$subject]) * d$time -
    57 * d$volume + rnorm(360, 0, sqrt(5))
  coef(summary(lmer(y ~ arm * time + volume + (time | subject), d)))["arm:time", 5] < 0.05
}

nights <- function() {
  d <- data.frame(patient = 1:40, arm = rep(0:1, each = 20))
  d$good <- rbinom(40, 90, plogis(rnorm(40, -1.55 + 1.35 * d$arm, 2)))
  fit <- glmer(cbind(good, 90 - good) ~ arm + (1 | patient), d, family = binomial, nAGQ = 11)
  coef(summary(fit))["arm", 4] < 0.05
}

device <- function() {
  squares <- rowMeans((rnorm(12, 2, sqrt(0.75)) + matrix(rnorm(120, 0, sqrt(0.75)), 12))^2)
  sort(boot(squares, function(x, i) sqrt(mean(x[i])), R = 999)$t)[950] < 3
}

trial <- get(arguments[1])
took <- system.time(passed <- suppressMessages(suppressWarnings(replicate(as.integer(arguments[2]), trial()))))
cat(took[["user.self"]] + took[["sys.self"]], mean(passed), "\n")
