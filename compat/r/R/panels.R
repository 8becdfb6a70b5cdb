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

# Each beside its point, on whichever side has room. Places are shares of the plot.
write_notes <- function(notes, top) {
  line <- 1.1 * graphics::par("cin")[2] * graphics::par("cex") * 0.75 / graphics::par("pin")[2]
  us <- vs <- halves <- numeric()
  for (note in notes) {
    half <- graphics::strwidth(note$text, "inches", 0.75) / graphics::par("pin")[1] / 2 + 0.005
    u <- min(max(graphics::grconvertX(note$x, "user", "npc"), half), 1 - half)
    height <- graphics::grconvertY(note$y, "user", "npc")
    first <- if ((note$role == "excess" && height < 0.88 * top) || height < 0.12) 1 else -1
    for (v in height + first * line * c(0.8, -0.8, 1.7, 2.6)) {
      if (all(abs(u - us) > half + halves | abs(v - vs) > 0.8 * line)) break
    }
    at <- c(graphics::grconvertX(u, "npc"), graphics::grconvertY(v, "npc"))
    graphics::text(at[1], at[2], note$text, cex = 0.75, col = colour_of(note$role))
    us <- c(us, u)
    vs <- c(vs, v)
    halves <- c(halves, half)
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
    graphics::axis(1, panel$tick_u, unlist(panel$tick_labels))
  } else if (logged) {
    ticks <- grDevices::axisTicks(graphics::par("usr")[1:2], TRUE, nint = 3)
    graphics::axis(1, ticks, format(ticks, scientific = FALSE, drop0trailing = TRUE, trim = TRUE))
  }
  write_notes(panel$notes, top)
}

# One view, or the figure. A check from an earlier release may have no `figure`, and no `titles`.
draw_figure <- function(check, kind, ...) {
  kinds <- if (kind != "all") kind else check$figure
  if (is.null(kinds)) kinds <- c("cd", "fit", check$third_panel)
  if (kind == "all") {
    old <- graphics::par(c("mfrow", "mar", "cex"))
    on.exit(graphics::par(old))
    graphics::layout(if (length(kinds) == 4) rbind(1:2, 3:4) else rbind(1, seq_along(kinds)[-1]))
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
