\name{lp_random_effects}
\alias{lp_random_effects}
\alias{print.lp_random_effects}
\alias{plot.lp_random_effects}
\title{Check a Mixed Model or a GAM}
\description{
  \code{\link{lp_check}} takes a fit of \code{lmer}, \code{glmer}, \code{glmer.nb}, \code{glmmTMB},
  \code{nlme::lme}, or mgcv's \code{gam} or \code{bam}. One verdict covers the rows and the random
  effects. The result's \code{random_effects} has an entry for each grouping factor, and they can be
  printed and plotted, singly or together.
}
\usage{
\method{print}{lp_random_effects}(x, ...)
\method{plot}{lp_random_effects}(x, ...)
}
\arguments{
  \item{x}{An entry of a check's \code{random_effects}.}
  \item{...}{For \code{plot}, arguments such as \code{main} and \code{ylim}.}
}
\details{
  Each row is judged by its distribution given all the other rows. Replicates draw new effects and
  responses and refit the linear predictor, and the test allows for the estimated variances.
  \code{departures} says whether the rows or the effects are at fault.

  \code{\link{lp_along}} follows a covariate of the rows or of the groups. Along a factor it detects
  a missing random effect, and along a smooth's covariate a basis that is too small.

  These are refused: nonlinear means; \code{correlation} in \code{lme}; random effects in
  \code{ziformula} or \code{dispformula}; \code{gamm}, \code{rho} and \code{paraPen}; and Tweedie,
  Conway-Maxwell-Poisson, ordered and quasi families.

  \code{coef} and \code{vcov} are those of the fixed effects, or of all a GAM's coefficients.
  \code{logLik} has the random effects integrated out, and is not the restricted likelihood.
}
\value{Each entry is an \code{htest}. Its \code{p.value} is that of the test that the factor's effects
  are normal, or 1 if they cannot be tested, as when their variance is 0. \code{outlying} has the
  groups that lie too far out.}
\examples{
if (requireNamespace("lme4", quietly = TRUE)) {
  set.seed(1)
  fit <- lme4::lmer(Reaction ~ Days + (Days | Subject), lme4::sleepstudy)
  result <- lp_check(fit, n_resamples = 999)
  print(result)
  plot(result$random_effects$Subject)
}
}
