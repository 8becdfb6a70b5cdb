# Base graphics on the current device, from numbers that Python has laid out.

# Starts a plot; what the caller gives overrides the defaults.
open_plot <- function(defaults, given) {
  given <- Filter(Negate(is.null), given)
  defaults[names(given)] <- given
  do.call(graphics::plot, c(list(NA, type = "n", bty = "l"), defaults))
}

ribbon <- function(u, low, high, colour) {
  graphics::polygon(c(u, rev(u)), c(low, rev(high)), col = colour, border = NA)
}

draw_regions <- function(picture) {
  box <- graphics::par("usr")
  top <- box[3] + 0.025 * (box[4] - box[3])
  centres <- halves <- numeric()
  for (region in picture$regions) {
    colour <- colour_of(region$direction)
    fill <- if (!endsWith(region$label, "(ripple?)")) colour
    graphics::rect(region$start, box[3], region$stop, top, col = fill, border = colour)
    label <- paste(region$direction, region$label)
    half <- graphics::strwidth(label, cex = 0.7) / 2 + 0.005
    centre <- min(max((region$start + region$stop) / 2, half), 1 - half)
    if (all(abs(centre - centres) > half + halves)) {
      graphics::text(centre, top, label, adj = c(0.5, -0.4), cex = 0.7, col = colour)
      centres <- c(centres, centre)
      halves <- c(halves, half)
    }
  }
}

draw_cd <- function(picture, scale = "u", ...) {
  in_units <- scale == "x"
  open_plot(list(
    xlim = c(0, 1), ylim = picture$ylim + c(0, 0.25 * diff(picture$ylim)), main = picture$title,
    xaxt = if (in_units) "n" else "s", ylab = "data / model (comparison density)",
    xlab = if (in_units) "value, spaced by the model's probability" else "model quantile u"
  ), list(...))
  if (in_units) graphics::axis(1, picture$tick_u, unlist(picture$tick_labels))
  floor <- min(picture$density, 0) # only Barton's estimate goes under 0
  lower <- pmax(picture$lower, floor)
  ribbon(picture$u, lower, picture$upper, colour_of("band"))
  error_colour <- grDevices::colorRampPalette(c("white", colour_of("corrected")))(4)[2]
  error <- cbind(pmax(picture$density - picture$se, floor), picture$density + picture$se)
  ribbon(picture$u, error[, 1], error[, 2], error_colour)
  graphics::matlines(picture$u, cbind(lower, picture$upper), col = "grey60", lty = 1)
  graphics::abline(h = 1, lty = 2)
  graphics::lines(picture$u, picture$density, col = colour_of("corrected"), lwd = 2)
  graphics::points(picture$dot_u, picture$dot_density, col = colour_of("corrected"), pch = 20)
  draw_regions(picture)
  shown <- c(TRUE, any(picture$se > 0), TRUE)
  graphics::legend(
    "top", c("estimate", "+/- 1 standard error", picture$band_label)[shown],
    col = c(colour_of("corrected"), error_colour, colour_of("band"))[shown],
    lwd = c(2, 8, 8)[shown], bty = "n", cex = 0.75
  )
}

draw_cover <- function(picture, m_star, type, density_limits, ratio_limits) {
  old <- graphics::par(mfrow = c(1, 2))
  on.exit(graphics::par(old))
  panel <- function(values, names, ...) {
    style <- layer_style(c("model", "corrected", "instrumental"))[c("col", "lty", "lwd")]
    do.call(graphics::matplot, c(list(picture$x, values, type, pch = 20, xlab = "x", ...), style))
    do.call(graphics::legend, c(list("topright", names, bty = "n"), style))
  }
  densities <- cbind(picture$g, picture$f, picture$h)
  panel(densities, c("g", "f-hat", "h"), ylim = density_limits, ylab = "density")
  ratios <- cbind(densities[, 1:2] / picture$h, m_star)
  panel(ratios, c("g / h", "f-hat / h", "M*"), ylim = ratio_limits, ylab = "ratio to h")
}

plot.smooth_test <- function(x, scale = c("u", "x"), ...) {
  draw_cd(x$picture, match.arg(scale), ...)
  invisible(x)
}

plot.smooth_fit <- function(x, ...) {
  picture <- x$picture
  open_plot(list(
    xlim = range(picture$left, picture$right), ylim = picture$heights, main = x$model,
    xlab = "value", ylab = if (picture$by_cell) "probability" else "density"
  ), list(...))
  graphics::rect(picture$left, 0, picture$right, picture$observed, col = "grey80", border = "white")
  graphics::matlines(
    picture$x, cbind(picture$corrected, picture$model),
    type = if (picture$by_cell) "p" else "l", pch = c(1, 4), lty = 1:2, lwd = 2,
    col = colour_of(c("corrected", "model"))
  )
  graphics::abline(v = unlist(picture$lumps), lty = 3)
  data <- if (picture$hidden) sprintf("data (%.0f more out of view)", picture$hidden) else "data"
  lumps <- length(picture$lumps)
  graphics::legend(
    "topright", c(data, "corrected model", "model", names(picture$lumps)),
    col = c("grey80", colour_of(c("corrected", "model")), rep("black", lumps)),
    lty = c(NA, if (picture$by_cell) c(NA, NA) else 1:2, rep(3, lumps)),
    pch = c(15, if (picture$by_cell) c(1, 4) else c(NA, NA), rep(NA, lumps)),
    lwd = 2, bty = "n", cex = 0.8
  )
  invisible(x)
}

plot.smooth_comparison <- function(x, scale = c("u", "x"), ...) {
  if (length(x$results) == 0) abort("no model could be tested, so there is nothing to plot")
  old <- graphics::par(mfrow = grDevices::n2mfrow(length(x$results)), mar = c(4, 4, 2, 1))
  on.exit(graphics::par(old))
  for (label in names(x$results)) {
    picture <- x$results[[label]]$picture
    picture$title <- paste0(label, ": ", sub(".*: ", "", picture$title))
    draw_cd(picture, match.arg(scale), ...)
  }
  invisible(x)
}
