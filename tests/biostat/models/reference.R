# Makes up a trial and analyses it in R. Run in this folder: Rscript reference.R
# It writes trial.csv, repeated.csv and reference.json, which the tests read; they never run R.
suppressMessages({
  library(survival); library(MASS); library(rms); library(lme4); library(nlme)
  library(sandwich); library(pROC); library(metafor); library(jsonlite)
})
set.seed(20240)
n <- 600
d <- data.frame(
  arm = sample(c("A", "B"), n, TRUE), three = sample(c("A", "B", "C"), n, TRUE), site = sample(20, n, TRUE),
  stratum = sample(c("x", "y", "z"), n, TRUE), age = round(rnorm(n, 55, 14)), bmi = round(rlnorm(n, 3.35, 0.2), 1)
)
treated <- d$arm == "B"
d$event <- rbinom(n, 1, pmin(0.9, exp(-2.2 - 0.4 * treated + 0.012 * (d$age - 55) + (qnorm(ppoints(20)) * 0.6)[d$site])))
d$rare <- ifelse(d$event == 0 & d$site <= 2, "none", ifelse(d$site %% 2 == 0, "p", "q"))
d$common <- rbinom(n, 1, plogis(1.5 + 0.12 * (d$age - 55) - 0.4 * treated))
d$exposure <- round(runif(n, 5, 30))
d$count <- rnegbin(n, d$exposure * exp(-2 - 0.3 * treated), 1.5)
d$score <- round(40 + 5 * treated + 0.3 * d$age + rnorm(n, 0, 12 + 6 * treated))
d$utility <- round(pmin(1, 0.75 + 0.05 * treated - ((d$age - 50) / 70)^2 + rnorm(n, 0, 0.2)), 2)
d$grade <- as.integer(cut(d$score, c(-Inf, 45, 55, 65, 75, Inf)))
onset <- floor(rexp(n, 0.03 * exp(-0.3 * treated + 0.01 * (d$age - 55))))
d$time <- pmin(onset, d$exposure)
d$status <- as.integer(onset <= d$exposure)
write.csv(d, "trial.csv", row.names = FALSE, quote = FALSE)

r <- expand.grid(day = 0:6, id = 1:50)
r$arm <- ifelse(r$id %% 2 == 0, "B", "A")
r$y <- round(rnorm(50, 7, 0.8)[r$id] + (rnorm(50, 0.04, 0.08)[r$id] - 0.07 * (r$arm == "B")) * r$day + rnorm(350, 0, 0.25), 3)
r <- r[r$day <= sample(1:9, 50, TRUE)[r$id], ]
write.csv(r, "repeated.csv", row.names = FALSE, quote = FALSE)

tight <- glm.control(1e-14, 200)
effect <- function(b, v, term = "armB") list(value = unname(b[term]), se = sqrt(v[term, term]))
of <- function(m, term = "armB") effect(coef(m), vcov(m), term)
test <- function(t) list(statistic = unname(t$statistic), p = t$p.value)
out <- list()

m <- glm(event ~ arm + stratum + age, binomial, d, control = tight)
out$logistic <- of(m)
out$logistic_age <- coef(m)[["age"]]
out$log_binomial <- of(glm(event ~ arm + stratum + age, binomial("log"), d, start = c(-2, 0, 0, 0, 0), control = tight))
out$empty_level <- of(suppressWarnings(glm(event ~ arm + rare, binomial, d, control = tight)))
m <- glm(common ~ arm + stratum + age, poisson, d, control = tight)
out$robust_poisson <- effect(coef(m), sandwich(m))
out$poisson <- of(glm(count ~ arm + stratum + age + offset(log(exposure)), poisson, d, control = tight))
m <- glm.nb(count ~ arm + stratum + age + offset(log(exposure)), d, control = glm.control(1e-12, 200))
out$negative_binomial <- c(of(m), dispersion = 1 / m$theta)
m <- lm(score ~ arm + stratum + age, d)
out$linear <- c(of(m), p = coef(summary(m))["armB", 4], lo = confint(m)["armB", 1])
a <- anova(lm(score ~ three, d))
out$anova <- list(statistic = a$F[1], p = a$Pr[1])
m <- glm(event ~ arm * stratum, binomial, d, control = tight)
both <- grep(":", names(coef(m)))
wald <- drop(coef(m)[both] %*% solve(vcov(m)[both, both], coef(m)[both]))
out$interaction <- list(statistic = wald, p = pchisq(wald, 2, lower.tail = FALSE))
out$cox <- of(coxph(Surv(time, status) ~ arm + stratum + age, d))
out$stratified_cox <- of(coxph(Surv(time, status) ~ arm + age + strata(stratum), d))
out$log_rank <- survdiff(Surv(time, status) ~ three + strata(stratum), d)$chisq
out$sparse_log_rank <- survdiff(Surv(time, status) ~ arm + strata(age), d)$chisq

out$knots <- rcspline.eval(d$bmi, nk = 3, knots.only = TRUE)
out$spline <- unname(rcspline.eval(c(15, 25, 30, 35, 60), c(20, 26, 31, 40), inclx = TRUE)[, ])
m <- orm(utility ~ arm + rcs(age, 3) + rcs(bmi, 3), data = d, eps = 1e-10, maxit = 50)
out$orm <- effect(coef(m), vcov(m), "arm=B")
out$polr <- of(polr(factor(grade) ~ arm + stratum + age, d, Hess = TRUE, control = list(reltol = 1e-15)))

m <- glmer(event ~ arm + I((age - 55) / 10) + (1 | site), d, binomial, nAGQ = 25,
           control = glmerControl("bobyqa", tolPwrss = 1e-12))
out$sites_logit <- c(effect(fixef(m), as.matrix(vcov(m))), site_sd = unname(getME(m, "theta")))
# glmer breaks down under the log link on these data, so that likelihood is summed on a fine grid.
grid <- seq(-8, 8, 0.02)
on_grid <- function(x) {
  minus_log_likelihood <- function(p) {
    risk <- pmin(exp(outer(drop(x %*% p[-1]), p[1] * grid, "+")), 1)
    -sum(log(exp(rowsum(log(d$event * risk + (1 - d$event) * (1 - risk)), d$site)) %*% dnorm(grid)))
  }
  start <- setNames(c(0.5, -2, rep(0, ncol(x) - 1)), c("sd", colnames(x)))
  m <- optim(start, minus_log_likelihood, method = "BFGS", hessian = TRUE, control = list(reltol = 1e-13))
  c(effect(m$par, solve(m$hessian)), site_sd = abs(m$par[["sd"]]))
}
out$sites_log <- on_grid(model.matrix(~ arm, d))
out$sites_capped <- on_grid(model.matrix(~ arm + I((age - 55) / 10), d))
m <- suppressMessages(glmer(event ~ arm + (1 | three), d, binomial, nAGQ = 25))
out$glmer_singular <- c(effect(fixef(m), as.matrix(vcov(m))), site_sd = unname(getME(m, "theta")))
m <- lme(y ~ arm * day, r, ~ day | id)
out$lme <- c(effect(fixef(m), vcov(m), "armB:day"), list(sds = as.numeric(VarCorr(m)[, "StdDev"])))
m <- lme(y ~ arm * day, r, ~ 1 | id)
out$lme_intercept <- effect(fixef(m), vcov(m), "armB:day")
# The same rows read as participants within sites, with odd days standing for the drug.
m <- lme(y ~ arm, transform(r, arm = ifelse(day %% 2 == 1, "B", "A")), ~ 1 | id)
out$site_linear <- c(effect(fixef(m), vcov(m)), p = summary(m)$tTable["armB", "p-value"])

out$chi_square <- test(chisq.test(table(d$three, d$event), correct = FALSE))
tables <- table(factor(d$arm, c("B", "A")), factor(d$event, 1:0), d$stratum)
m <- rma.mh(tables[1, 1, ], tables[1, 2, ], tables[2, 1, ], tables[2, 2, ], measure = "RR")
out$cmh <- c(test(mantelhaen.test(tables, correct = FALSE)), value = m$beta[[1]], se = m$se)
for (equal in c(TRUE, FALSE)) {
  t <- t.test(d$score[treated], d$score[!treated], var.equal = equal)
  out[[if (equal) "student" else "welch"]] <- list(p = t$p.value, interval = c(t$conf.int))
}
out$kruskal <- test(kruskal.test(grade ~ three, d))
out$wilcoxon <- test(wilcox.test(d$grade[treated], d$grade[!treated], exact = FALSE))
curve <- roc(d$common, d$age, direction = "<", quiet = TRUE)
out$roc <- list(value = c(auc(curve)), se = sqrt(var(curve)),
                at_50 = unlist(coords(curve, 49.5, ret = c("sensitivity", "specificity")), use.names = FALSE))
out$loess <- unname(predict(loess(event ~ bmi, d, span = 0.75, degree = 1, surface = "direct"), data.frame(bmi = c(22, 28, 35))))
out$loess_mean <- unname(predict(loess(score ~ bmi, d, span = 0.75, degree = 1, surface = "direct"), data.frame(bmi = sort(d$bmi)[300])))
out$tipping <- prop.test(c(20 + 7, 40 + 2), c(310, 308), correct = FALSE)$p.value

# The Bayesian model by another road: Metropolis within Gibbs, with every site's effect sampled.
cells <- aggregate(cbind(y = event, n = 1) ~ site + arm, d, sum)
x <- (cells$arm == "B") - 0.5
by_site <- t(outer(cells$site, 1:20, "=="))
site_fit <- function(a, b, s, z) drop(by_site %*% pmax(dbinom(cells$y, cells$n, pmin(1, exp(a + b * x + s * z[cells$site])), log = TRUE), -1e9))
chain <- function(mean, sd, size = 102000) {
  p <- c(-2.4, 0, 0.4); z <- rnorm(20, 0, 0.1); kept <- numeric(size)
  prior <- function(p) sum(dnorm(c(p[1] - p[2] / 2, p[2], p[3]), c(0, mean, 0), c(10, sd, 1), log = TRUE))
  now <- site_fit(p[1], p[2], p[3], z)
  for (i in seq_len(size)) {
    q <- p + rnorm(3, 0, c(0.15, 0.3, 0.15))
    new <- site_fit(q[1], q[2], q[3], z)
    if (log(runif(1)) < sum(new - now) + prior(q) - prior(p)) { p <- q; now <- new }
    w <- z + rnorm(20, 0, 1.5)
    new <- site_fit(p[1], p[2], p[3], w)
    take <- log(runif(20)) < new - now + (z^2 - w^2) / 2
    z[take] <- w[take]; now[take] <- new[take]; kept[i] <- p[2]
  }
  kept <- kept[-(1:2000)]
  share <- function(hit) c(mean(hit), sd(colMeans(matrix(hit, ncol = 50))) / sqrt(50))
  list(below_1 = share(kept < 0), below_065 = share(kept < log(0.65)), median = median(kept))
}
spread <- -log(0.65) / qnorm(0.95)
out$bayes <- list(vague = chain(0, 10), sceptical = chain(0, spread), enthusiastic = chain(log(0.65), spread))

write_json(out, "reference.json", digits = NA, auto_unbox = TRUE, pretty = TRUE)
