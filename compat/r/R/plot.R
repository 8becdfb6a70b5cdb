# Base graphics on the current device, from numbers that Python has laid out.

# The size, from `usual` down, at which text fits in so many inches.
fitting_size <- function(text, inches, usual = 1, font = 1) {
  width <- max(graphics::strwidth(text, "inches", usual, font), 0.01)
  usual * max(min(1, inches / width), 0.6)
}

# Text is made smaller in a narrow plot, and the margins with it. It returns the old setting.
shrink_text <- function(inches = graphics::par("fin")[1]) {
  graphics::par(cex = min(graphics::par("cex"), max(2.4 * inches, 6) / graphics::par("ps")))
}

# The legend's text size, each label's column, the columns' left edges as shares of the plot's
# width, and the share of its height that is left. The legend may reach into the right margin.
key_layout <- function(labels) {
  inches <- graphics::par("pin")
  room <- inches[1] + 0.9 * graphics::par("mai")[4]
  size <- fitting_size(paste0(labels, "00000"), room, 0.8)
  widths <- graphics::strwidth(paste0(labels, "00000"), "inches", size)
  for (rows in seq_along(labels)) {
    column <- (seq_along(labels) - 1) %/% rows + 1
    edges <- cumsum(c(0, tapply(widths, column, max)))
    if (max(edges) <= room) break
  }
  line <- graphics::par("cin")[2] * graphics::par("cex") * size
  list(
    size = size, column = column, left = max(1 - (rows + 0.7) * line / inches[2], 0.4),
    edges = (edges + max(inches[1] - max(edges), 0) / 2) / inches[1]
  )
}

# Marks that share a label are drawn on top of each other, a pass for each.
draw_key <- function(key, labels, layout) {
  depth <- stats::ave(seq_along(key$label), key$label, FUN = seq_along)
  for (column in unique(layout$column)) {
    texts <- labels[layout$column == column]
    for (pass in unique(depth)) {
      own <- key[depth == pass, ][match(texts, key$label[depth == pass]), ]
      graphics::legend(
        graphics::grconvertX(layout$edges[column], "npc"), graphics::grconvertY(1.01, "npc"), texts,
        col = own$col, lty = replace(own$lty, is.na(own$lty), "blank"), lwd = own$lwd,
        pch = own$pch, pt.cex = own$cex, cex = layout$size, seg.len = 1.4, x.intersp = 0.7,
        text.col = if (pass == 1) graphics::par("fg") else "transparent", bty = "n", xpd = NA
      )
    }
  }
}

# Ticks come with the most wanted first, and each is drawn if its label has room.
draw_ticks <- function(at, labels) {
  half <- graphics::strwidth(paste0(labels, "0"), cex = graphics::par("cex.axis")) / 2
  kept <- integer()
  for (i in seq_along(at)) {
    if (all(abs(at[i] - at[kept]) > half[i] + half[kept])) kept <- c(kept, i)
  }
  graphics::axis(1, at[kept], labels[kept], gap.axis = -1)
}

# The titles shrink to fit, and the y axis has ticks only within its given limits.
annotate <- function(settings, logged) {
  picked <- function(pattern) settings[grepl(pattern, names(settings))]
  inches <- graphics::par("pin") + c(graphics::par("mai")[4], 0.5)
  titles <- list(
    cex.main = fitting_size(settings$main, inches[1], 1.2, 2),
    cex.lab = min(fitting_size(settings$xlab, inches[1]), fitting_size(settings$ylab, inches[2]))
  )
  titles <- utils::modifyList(titles, picked("(main|sub|lab|mgp|family)$"))
  if (!isFALSE(settings$ann)) do.call(graphics::title, titles, quote = TRUE)
  if (!identical(settings$yaxt, "n") && !isFALSE(settings$axes)) {
    ticks <- grDevices::axisTicks(if (logged) log10(settings$ylim) else settings$ylim, logged)
    labels <- format(ticks, drop0trailing = TRUE, trim = TRUE)
    style <- list(las = if (max(nchar(labels)) <= 4) 1 else graphics::par("las"))
    style <- utils::modifyList(style, picked("([.]axis|las|mgp|tcl)$"))
    do.call(graphics::axis, c(list(2, ticks, labels), style))
  }
}

# What the caller has `given` overrides the settings. The y axis is lengthened for the legend, and
# `draw` is kept out of that part. It returns the share of the height that is left.
plot_under_legend <- function(settings, given, key, draw) {
  given <- Filter(Negate(is.null), given)
  settings[names(given)] <- given
  opening <- utils::modifyList(list(type = "n", bty = "l"), settings)
  opening[c("ann", "yaxt", "yaxs")] <- list(FALSE, "n", "i")
  do.call(graphics::plot, c(list(NA), opening), quote = TRUE)
  key <- unique(key[nzchar(key$label), ])
  layout <- key_layout(labels <- unique(key$label))
  box <- graphics::par("usr")
  graphics::par(usr = c(box[1:3], box[3] + diff(box[3:4]) / layout$left))
  annotate(settings, graphics::par("ylog"))
  across <- graphics::grconvertX(0:1, "npc")
  up <- graphics::grconvertY(c(0, layout$left, 1), "npc")
  graphics::clip(across[1], across[2], up[1], up[2])
  draw()
  graphics::clip(across[1], across[2], up[1], up[3])
  graphics::abline(h = up[2], col = "grey85") # where the plot ends
  draw_key(key, labels, layout)
  invisible(layout$left)
}

# A title names the model in words, unless the user has given it a label.
retitled <- function(title, label, model) {
  if (identical(label, model)) title else paste0(label, ": ", sub(".*: ", "", title))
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
  old <- shrink_text()
  on.exit(graphics::par(old))
  in_units <- scale == "x"
  settings <- list(
    xlim = c(0, 1), ylim = picture$ylim, main = picture$title, xaxt = if (in_units) "n" else "s",
    xlab = if (in_units) "value, spaced by the model's probability" else "model quantile u",
    ylab = "data / model (comparison density)"
  )
  key <- layer_style(c("curve", "band", "band", "guide"))
  key$col[2] <- grDevices::colorRampPalette(c("white", colour_of("curve")))(4)[2]
  key$label <- c("estimate", "+/- 1 standard error", picture$band_label, "no difference")
  shown <- c(TRUE, any(picture$se > 0), TRUE, TRUE)
  plot_under_legend(settings, list(...), key[shown, ], function() {
    floor <- min(picture$density, 0) # only Barton's estimate goes under 0
    lower <- pmax(picture$lower, floor)
    ribbon(picture$u, lower, picture$upper, key$col[3])
    error <- cbind(pmax(picture$density - picture$se, floor), picture$density + picture$se)
    ribbon(picture$u, error[, 1], error[, 2], key$col[2])
    graphics::matlines(picture$u, cbind(lower, picture$upper), col = "grey60", lty = 1)
    graphics::abline(h = 1, lty = 2)
    graphics::lines(picture$u, picture$density, col = key$col[1], lwd = 2)
    graphics::points(picture$dot_u, picture$dot_density, col = key$col[1], pch = 20)
  })
  if (in_units) draw_ticks(picture$tick_u, unlist(picture$tick_labels))
  draw_regions(picture)
}

draw_cover <- function(picture, m_star, type, density_limits, ratio_limits) {
  old <- graphics::par(mfrow = c(1, 2))
  on.exit(graphics::par(old))
  panel <- function(values, names, ylim, ylab) {
    key <- cbind(layer_style(c("model", "corrected", "instrumental")), label = names)
    if (is.null(ylim)) ylim <- range(values, finite = TRUE)
    settings <- list(xlim = range(picture$x), ylim = ylim, main = "", xlab = "x", ylab = ylab)
    plot_under_legend(settings, list(), key, function() {
      style <- key[c("col", "lty", "lwd")]
      do.call(graphics::matlines, c(list(picture$x, values, type, pch = 20), style))
    })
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
  suffix <- if (picture$by_cell) " points" else ""
  data <- if (picture$hidden) sprintf("data (%.0f more out of view)", picture$hidden) else "data"
  curve <- function(role, label) {
    list(role = paste0(role, suffix), x = picture$x, y = picture[[role]], label = label)
  }
  lump <- function(label, at) list(role = "lump", x = c(at, at), y = picture$heights, label = label)
  bars <- list(
    role = "bars", x = picture$left, y = picture$observed, other = picture$right, label = data
  )
  draw_panel(list(
    xlim = grDevices::extendrange(c(picture$left, picture$right, unlist(picture$lumps))),
    ylim = picture$heights, log = "", main = c(picture$title, x$model)[1], xlab = "value",
    ylab = if (picture$by_cell) "probability" else "density",
    layers = c(
      list(bars, curve("model", "model"), curve("corrected", "corrected model")),
      Map(lump, names(picture$lumps), picture$lumps)
    )
  ), ...)
  invisible(x)
}

plot.smooth_comparison <- function(x, scale = c("u", "x"), ...) {
  if (length(x$results) == 0) abort("no model could be tested, so there is nothing to plot")
  old <- graphics::par(mfrow = grDevices::n2mfrow(length(x$results)), mar = c(4, 4, 2, 1))
  on.exit(graphics::par(old))
  for (label in names(x$results)) {
    picture <- x$results[[label]]$picture
    picture$title <- retitled(picture$title, label, x$results[[label]]$fit$model)
    draw_cd(picture, match.arg(scale), ...)
  }
  invisible(x)
}
