# The figure of a check. Python lays out each panel as layers, and a layer's role sets its style.

# A copy of Python's table, so that stored results plot without it.
layer_style <- function(roles) {
  if (is.null(session$styles)) {
    path <- system.file("styles.csv", package = "LPsmoothPy")
    own <- utils::read.csv(path, row.names = 1, na.strings = "")
    session$styles <- data.frame(
      col = own$colour, lty = replace(own$line, is.na(own$line), "blank"), lwd = pmax(own$width, 1),
      pch = own$pch, cex = own$size, row.names = rownames(own)
    )
  }
  session$styles[roles, ]
}

colour_of <- function(roles) layer_style(roles)$col

draw_layer <- function(layer) {
  style <- layer_style(layer$role)
  if (endsWith(layer$role, "band")) {
    ribbon(layer$x, layer$y, layer$other, style$col)
  } else if (layer$role == "bars") {
    floor <- if (graphics::par("ylog")) 10^graphics::par("usr")[3] else 0
    graphics::rect(layer$x, floor, layer$other, layer$y, col = style$col, border = "white")
  } else if (style$lty == "blank") {
    do.call(graphics::points, c(layer[c("x", "y")], style[c("col", "pch", "cex")], bg = style$col))
  } else {
    graphics::lines(layer$x, layer$y, col = style$col, lty = style$lty, lwd = style$lwd, lend = 1)
  }
}

# Places as shares of the plot, in two columns.
in_plot <- function(x, y) {
  cbind(graphics::grconvertX(x, "user", "npc"), graphics::grconvertY(y, "user", "npc"))
}

# A box around each point or segment that a label would hide: left, bottom, right and top.
boxes_of <- function(layer) {
  if (grepl("band$|^(guide|rows|bars)$", layer$role)) return(NULL)
  from <- to <- in_plot(layer$x, layer$y)
  if (layer_style(layer$role)$lty != "blank") to <- rbind(from[-1, ], from[nrow(from), ])
  cbind(pmin(from, to) - 0.004, pmax(from, to) + 0.004)
}

# Each at the nearest place that is under `top`, and clear of the other labels and of the lines.
write_notes <- function(notes, layers, top) {
  line <- 0.95 * graphics::par("cin")[2] * graphics::par("cex") * 0.75 / graphics::par("pin")[2]
  taken <- matrix(0, 0, 4)
  marks <- do.call(rbind, c(list(taken), if (length(notes)) lapply(layers, boxes_of)))
  rises <- line * rep(c(0.9, 1.5, 2.1, 2.8, 3.6), each = 2) * c(1, -1)
  for (note in notes) {
    half <- graphics::strwidth(note$text, "inches", 0.75) / graphics::par("pin")[1] / 2 + 0.005
    at <- in_plot(note$x, note$y)
    places <- expand.grid(
      u = pmin(pmax(at[1] + half * c(0, 0.5, -0.5, 1.1, -1.1), half), 1 - half),
      v = at[2] + rises * if (note$role == "excess") 1 else -1
    )
    boxes <- cbind(places$u - half, places$v - line / 2, places$u + half, places$v + line / 2)
    covers <- function(others) {
      apply(boxes, 1, function(box) {
        meets <- box[1] < others[, 3] & box[3] > others[, 1]
        any(meets & box[2] < others[, 4] & box[4] > others[, 2], na.rm = TRUE)
      })
    }
    best <- which.min(4 * (boxes[, 2] < 0 | boxes[, 4] > top) + 2 * covers(taken) + covers(marks))
    taken <- rbind(taken, boxes[best, ])
    graphics::text(
      graphics::grconvertX(places$u[best], "npc"), graphics::grconvertY(places$v[best], "npc"),
      note$text,
      cex = 0.75, col = colour_of(note$role)
    )
  }
}

# They stand on end if one would otherwise be dropped, and shrink to fit the margin.
draw_levels <- function(levels, xlab) {
  crowded <- max(graphics::strwidth(paste0(levels, "0"))) > 1
  room <- graphics::par("mai")[1] - 1.6 * graphics::par("csi")
  size <- if (crowded) max(min(0.8, room / max(graphics::strwidth(levels, "inches"))), 0.4) else 1
  graphics::axis(
    1, seq_along(levels) - 1, levels,
    las = 2 * crowded, cex.axis = size, gap.axis = -1, mgp = c(3, 1 - 0.3 * crowded, 0)
  )
  line <- if (crowded) graphics::par("mar")[1] - 1 else graphics::par("mgp")[1]
  graphics::title(xlab = xlab, line = line)
}

draw_panel <- function(panel, ...) {
  old <- shrink_text()
  on.exit(graphics::par(old))
  settings <- c(panel[c("xlim", "ylim", "log", "main", "xlab", "ylab")], xaxs = "i")
  logged <- grepl("x", panel$log) && all(abs(log10(panel$xlim)) < 6) # then without exponents
  if (logged || length(c(panel$levels, panel$tick_u))) settings$xaxt <- "n"
  if (length(panel$levels)) settings$xlab <- ""
  roles <- vapply(panel$layers, `[[`, "", "role")
  key <- layer_style(roles)
  key$label <- vapply(panel$layers, `[[`, "", "label")
  top <- plot_under_legend(settings, list(...), key, function() lapply(panel$layers, draw_layer))
  if (length(panel$levels)) {
    draw_levels(unlist(panel$levels), if (is.null(list(...)$xlab)) panel$xlab else "")
  } else if (length(panel$tick_u)) {
    draw_ticks(panel$tick_u, unlist(panel$tick_labels))
  } else if (logged) {
    ticks <- grDevices::axisTicks(graphics::par("usr")[1:2], TRUE, nint = 3)
    graphics::axis(1, ticks, format(ticks, scientific = FALSE, drop0trailing = TRUE, trim = TRUE))
  }
  write_notes(panel$notes, panel$layers, top)
}

# One view, or the figure. A check from an earlier release may have no `figure`, and no `titles`.
draw_figure <- function(check, kind, ...) {
  kinds <- if (kind != "all") kind else check$figure
  if (is.null(kinds)) kinds <- c("cd", "fit", check$third_panel)
  if (kind == "all") {
    old <- graphics::par(c("mfrow", "mar", "cex"))
    on.exit(graphics::par(old))
    graphics::layout(if (length(kinds) == 4) rbind(1:2, 3:4) else rbind(1, seq_along(kinds)[-1]))
    shrink_text(graphics::par("din")[1] / 2)
    graphics::par(mar = c(4, 4, 2.5, 1))
  }
  for (i in seq_along(kinds)) {
    panel <- check$panels[[kinds[i]]]
    if (is.null(panel)) abort("this check was stored by an earlier release; run it again")
    if (kind == "all" && length(check$titles)) panel$main <- check$titles[i]
    draw_panel(panel, ...)
  }
}

plot.lp_check <- function(x, kind = c("all", "cd", "fit", "qq", "tail", "return"), ...,
                          rate = NULL) {
  kind <- match.arg(kind)
  if (kind == "return") {
    rate <- if (!is.null(rate)) to_bytes(scalar_argument(rate, "rate"))
    draw_panel(evaluate_check(x, "return_levels", "corrected", rate, 1 - x$alpha), ...)
  } else if (is.null(rate)) {
    draw_figure(x, kind, ...)
  } else {
    abort("`rate` is only for kind = \"return\", got it with \"", kind, "\"; leave it out")
  }
  invisible(x)
}
