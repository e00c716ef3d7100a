# Writes reference.json. Run it from this folder. It needs lmerTest, nlme, MASS and jsonlite.
suppressMessages({library(lmerTest); library(nlme); library(jsonlite)})
set.seed(2026)
tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))

# Constant and decaying correlation, by nlme: sleepstudy, and the same with some visits removed and the rest moved.
decay <- function(d) {
  constant <- gls(Reaction ~ Days, d, corCompSymm(form = ~ 1 | Subject))
  fit <- gls(Reaction ~ Days, d, corExp(c(5, 0.1), form = ~ Days | Subject, nugget = TRUE))
  parts <- coef(fit$modelStruct$corStruct, unconstrained = FALSE)
  list(data = d, sd = sigma(fit), range = parts[[1]], nugget = parts[[2]], gain = 2 * (fit$logLik - constant$logLik))
}
uneven <- lme4::sleepstudy[runif(180) > 0.25, ]
uneven$Days <- round(uneven$Days + runif(nrow(uneven), 0, 0.8), 2)

# The three-level model of couples, by lmerTest.
d <- expand.grid(visit = c("0 pre", "1 post"), role = c("partner", "patient"), couple = 1:24)
d$arm <- c("control", "treated")[d$couple %% 2 + 1]
d$age <- round(rnorm(24, 55, 9))[d$couple]
d$y <- round(80 + rnorm(24, 0, 2)[d$couple] + rep(rnorm(48, 0, 2), each = 2) + rnorm(96) + 0.1 * d$age, 2)
d <- d[runif(96) > 0.1, ]
fit <- lmer(y ~ visit * arm * role + age + (1 | couple / role), d, control = tight)
couples <- list(data = d, effects = unname(coef(summary(fit))[c(1:4, 6:9, 5), c(1:3, 5)]),
                variances = as.data.frame(VarCorr(fit))$vcov[c(2, 1, 3)], residuals = unname(resid(fit)))

# Baseline tests and a propensity score, by base R, for the 59 patients of MASS's epil.
e <- MASS::epil[MASS::epil$period == 1, ]
balance <- list(age = t.test(age ~ trt, e)$p.value, older = fisher.test(e$age > 30, e$trt)$p.value,
                third = chisq.test(e$age %/% 9, e$trt)$p.value,
                propensity = unname(fitted(glm(trt ~ age + base, binomial, e))))

# Upper limits for the oximeter study whose summary is in the examples of the R package RAMgt, by plain Monte Carlo.
m <- c(9, 10, 10, 10, 5, 10, 10, 10, 10, 10, 10, 10, 2, 10, 10, 10)
means <- c(-0.026, 0.447, 0.083, -0.103, -2.587, -0.61, 0.04, -0.593, 0.963, 0.643, -0.2, -1.337, -4.333, -2.807,
           0.563, -0.797)
within <- 221.037
pivot <- replicate(2e5, {  # As Bai, Wang, Lystig and Wu define it, with the variance between subjects stopped at zero.
  w <- within / rchisq(1, sum(m - 1))
  target <- rchisq(1, length(m) - 1)
  excess <- function(b) sum((means - weighted.mean(means, 1 / (b + w / m)))^2 / (b + w / m)) - target
  b <- if (excess(0) < 0) 0 else uniroot(excess, c(0, 10), extendInt = "downX")$root
  rnorm(1, weighted.mean(means, 1 / (b + w / m)), sum(1 / (b + w / m))^-0.5)^2 + b + w
})
subject <- rep(seq_along(m), m)
noise <- resid(lm(rnorm(sum(m)) ~ factor(subject)))
pairs <- data.frame(subject, difference = means[subject] + noise * sqrt(within / sum(noise^2)), row.names = NULL)
drawn <- simulate(lmer(difference ~ 1 + (1 | subject), pairs, control = tight), 1e5)
resampled <- boot::boot(split(pairs$difference, subject), function(x, i) sqrt(mean(unlist(x[i])^2)), 1e5)
influence <- boot::empinf(resampled, type = "jack")
bca <- boot::boot.ci(resampled, 0.9, "bca", L = influence - mean(influence))$bca[5]
limits <- list(generalized = sqrt(quantile(pivot, 0.95)), parametric = sqrt(quantile(colMeans(drawn^2), 0.95)),
               percentile = quantile(resampled$t, 0.95), bca = bca)

rownames(uneven) <- rownames(couples$data) <- NULL
write_json(list(decay = list(decay(lme4::sleepstudy), decay(uneven)), couples = couples, balance = balance,
                device = list(data = pairs, limits = lapply(limits, unname))),
           "reference.json", dataframe = "columns", auto_unbox = TRUE, digits = 8)
