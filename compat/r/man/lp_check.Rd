\name{lp_check}
\alias{lp_check}
\alias{print.lp_check}
\alias{plot.lp_check}
\alias{residuals.lp_check}
\alias{lp_distance_interval}
\title{Does the Distribution Fit, Where Does It Fail, and How Should It Be Corrected?}
\description{
  Fits a model by maximum likelihood and tests it by parametric bootstrap. One p-value covers smooth
  departures, narrow features such as bumps and excess zeros, and the tails, down to a single
  impossible value. \code{\link{set.seed}} makes it repeatable.
}
\usage{
lp_check(x, model, ..., alpha = 0.05, n_resamples = 9999, na.rm = FALSE,
         workers = -1)
\method{plot}{lp_check}(x, kind = c("all", "cd", "fit", "qq", "tail", "return"), ...,
     rate = NULL)
\method{residuals}{lp_check}(object, ...)
lp_distance_interval(check, level = 0.95)
}
\arguments{
  \item{x}{A numeric vector, a one-way \code{table}, a result of \code{hist}, a \code{Surv} object, or one of the forms in
    \code{\link{lp_binned}}; or a fitted regression, as in \code{\link{lp_along}}, mixed model
    or GAM, as in \code{\link{lp_random_effects}}; or a result of DHARMa, or any other fit that
    simulates, as in \code{\link{lp_draws}}. For \code{plot}, the result.}
  \item{model}{A distribution's name, such as \code{"pois"}, an \code{\link{lp_model}}, or the
    predictions of \code{\link{lp_draws}}, or another sample in \code{\link{lp_reference}}. Omit it
    for a regression.}
  \item{...}{Parameters to hold fixed, and other arguments of \code{\link{lp_model}}; the rest are
    fitted. For \code{plot}, arguments such as \code{main} and \code{ylim}.}
  \item{alpha}{The level of the verdict, the findings and the bands.}
  \item{n_resamples}{The number of replicates.}
  \item{na.rm}{Whether missing values in a vector, \code{lp_rounded}, \code{lp_censored} or a
    \code{Surv} object are left out, and counted in the summary.}
  \item{workers}{The number of threads; -1 for all cores.}
  \item{kind}{The ratio of data to model with the findings; the data with the model; their
    quantiles; or their upper tails. \code{"all"} has three, led by the one that shows the main
    departure. \code{"return"} is the return-level plot of annual maxima or of excesses over a
    threshold, with an interval for each level. It needs Python.}
  \item{rate}{For \code{"return"}, the number of values per year; by default 1, but \code{"gpd"} needs it.}
  \item{object, check}{The result.}
  \item{level}{The interval's confidence level.}
}
\section{Censored rows}{
  A \code{Surv} object may be right-, left- or interval-censored, or have late entry, as in
  \code{Surv(entry, exit, event)}. The model must be continuous. The test assumes that censoring and
  entry do not depend on the values. Findings count events. For covariates, see
  \code{\link{lp_cured}}.
}
\value{
  An \code{htest} with \code{p.value}, \code{estimate}, \code{fixed}, \code{n}, \code{n_failed},
  \code{distance} (the share of probability that the model misplaces) and \code{findings}: a data
  frame of where the counts differ from a rejected model. The chance that any finding has the wrong
  sign is at most \code{alpha}.

  \code{departures} is a data frame of how the data differ from a rejected model, the main cause
  first, with \code{kind}, \code{sign}, \code{text} and the \code{rows} of any outliers.
  \code{remedies} has the changes that were tried on the data and helped, the best first, with
  \code{aic_gain}, \code{fits} and \code{text}. For a sample it also has each one's \code{model}, where
  the data stay as they are. A remedy's p-value is optimistic, as it was chosen on the same data.

  \code{lp_distance_interval} gives an interval for \code{distance}. \code{residuals} gives each
  observation's normal score under the model; a count or a censored value has the mean score over all
  that it stands for.

  It can be stored with \code{\link{saveRDS}}, then printed and plotted without Python.
}
\seealso{\code{\link{predict.lp_check}}, for the fitted and the corrected model;
  \code{\link{lp_check_all}}.}
\examples{
set.seed(1)
result <- lp_check(rivers, "lnorm")
result
plot(result)
}
