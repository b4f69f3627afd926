# Writes reference.json, which the tests beside it read. Run from this folder: Rscript reference.R
suppressMessages({library(rpact); library(survival); library(jsonlite)})

family <- c(obrien_fleming = "OF", pocock = "P", power = "KD", hwang_shih_decani = "HSD")
design <- function(alpha, power, looks, efficacy, efficacy_parameter = NA_real_, futility = NA, futility_parameter = NA_real_) {
  arguments <- list(alpha = alpha, beta = 1 - power, informationRates = looks, typeOfDesign = paste0("as", family[[efficacy]]),
                    gammaA = efficacy_parameter)
  if (!is.na(futility)) {
    arguments <- c(arguments, list(typeBetaSpending = paste0("bs", family[[futility]]), gammaB = futility_parameter,
                                   bindingFutility = FALSE))
  }
  found <- do.call(getDesignGroupSequential, arguments)
  character <- getDesignCharacteristics(found)
  list(alpha = alpha, power = power, looks = looks, efficacy = efficacy, efficacy_parameter = efficacy_parameter,
       futility = futility, futility_parameter = futility_parameter, upper = found$criticalValues,
       lower = I(if (is.na(futility)) numeric() else found$futilityBounds), inflation = character$inflationFactor,
       expected_under_effect = character$averageSampleNumber1)
}
designs <- list(
  design(0.025, 0.9, c(0.25, 0.5, 0.75, 1), "obrien_fleming"),
  design(0.025, 0.8, c(0.2, 0.4, 0.6, 0.8, 1), "pocock"),
  design(0.01, 0.85, c(0.3, 0.45, 0.9, 1), "power", 1.5, "power", 2),
  design(0.025, 0.9, c(0.35, 0.7, 1), "hwang_shih_decani", -4, "hwang_shih_decani", -2),
  design(0.1, 0.8, c(0.5, 1), "pocock", NA_real_, "pocock"),
  design(0.025, 0.8, c(0.3, 0.55, 0.8, 1), "obrien_fleming", NA_real_, "obrien_fleming"),
  design(0.05, 0.95, (1:8) / 8, "hwang_shih_decani", 0, "power", 1)
)

# A trial planned with O'Brien-Fleming-type spending that looked at 0.43 and 0.71, and ended at 1.08.
spent <- 2 - 2 * pnorm(qnorm(1 - 0.025 / 2) / sqrt(c(0.43, 0.71)))
overrun <- getDesignGroupSequential(informationRates = c(0.43, 0.71, 1.08) / 1.08, typeOfDesign = "asUser",
                                    userAlphaSpending = c(spent, 0.025))$criticalValues

rates <- function(control, treatment, ratio) {
  found <- getSampleSizeRates(pi1 = treatment, pi2 = control, allocationRatioPlanned = ratio, alpha = 0.025, beta = 0.1)
  list(control = control, treatment = treatment, ratio = ratio, controls = found$nFixed2)
}
means <- getSampleSizeMeans(alternative = 5, stDev = 12, allocationRatioPlanned = 2, normalApproximation = TRUE,
                            alpha = 0.025, beta = 0.2)$nFixed2

# Conditional power for 60 more an arm, after 40 an arm with a difference of 0.3 and SD 1, if the true difference is 0.4.
stage <- getStageResults(getDesignGroupSequential(informationRates = c(0.4, 1), typeOfDesign = "asOF"),
                         getDataset(n1 = 40, n2 = 40, means1 = 0.3, means2 = 0, stDevs1 = 1, stDevs2 = 1),
                         normalApproximation = TRUE)
conditional <- getConditionalPower(stage, nPlanned = 120, thetaH1 = 0.4, assumedStDev = 1)$conditionalPower[2]

set.seed(7)
arm <- rep(0:1, 45)
day <- pmin(ceiling(rexp(90, ifelse(arm == 1, 0.03, 0.05))), 29)
followed <- ifelse(runif(90) < 0.3, sample(28, 90, TRUE), 28)
died <- day <= followed
pairs <- concordance(Surv(pmin(day, followed), died) ~ arm)$count

marker <- data.frame(who = rep(0:7, each = 4), day = round(runif(32, 0, 8), 2))
marker$value <- round(exp(0.06 * marker$day + rnorm(32, 0, 0.2)), 3)
slopes <- sapply(split(marker, marker$who), function(one) coef(lm(log(value) ~ day, one))[[2]])

# A posterior with one covariate, summed over a dense grid of all three coefficients.
model <- data.frame(treated = rep(0:1, 40), x = round(rnorm(80), 2))
model$y <- rbinom(80, 1, plogis(-1.8 - model$treated + 0.8 * model$x))
effects <- seq(-9.98, 4.98, by = 0.04)
others <- as.matrix(expand.grid(seq(-6, 1, by = 0.1), seq(-2, 5, by = 0.1)))
mass <- sapply(effects, function(effect) {
  linear <- sweep(others %*% rbind(1, model$x), 2, effect * model$treated, "+")
  sum(exp(linear %*% model$y - rowSums(log1p(exp(linear))) - (rowSums(others^2) + effect^2) / 200))
})

write(toJSON(auto_unbox = TRUE, digits = 9, na = "null", dataframe = "columns", list(
  made_with = paste("rpact", packageVersion("rpact"), "and survival", packageVersion("survival")),
  designs = designs, overrun = overrun, rates = list(rates(0.3, 0.2, 1), rates(0.1, 0.22, 2)), means = means,
  conditional = conditional,
  survival = list(arm = arm, day = day, followed = followed, wins = pairs[["concordant"]], losses = pairs[["discordant"]]),
  marker = c(marker, list(slopes = unname(slopes), rise = expm1(c(mean(slopes), t.test(slopes)$conf.int)))),
  model = c(model, list(below_one = sum(mass[effects < 0]) / sum(mass)))
)), "reference.json")
