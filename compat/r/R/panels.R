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

# Each beside its finding, on whichever side has room. Heights are shares of the plot.
write_notes <- function(notes) {
  line <- 1.1 * graphics::par("cin")[2] * graphics::par("cex") * 0.75 / graphics::par("pin")[2]
  us <- vs <- halves <- numeric()
  for (note in notes) {
    half <- graphics::strwidth(note$text, cex = 0.75) / 2 + 0.005
    u <- min(max(note$x, half), 1 - half)
    height <- graphics::grconvertY(note$y, "user", "npc")
    first <- if ((note$role == "excess" && height < 0.88) || height < 0.12) 1 else -1
    for (v in height + first * line * c(0.8, -0.8, 1.7, 2.6)) {
      if (all(abs(u - us) > half + halves | abs(v - vs) > 0.8 * line)) break
    }
    y <- graphics::grconvertY(v, "npc")
    graphics::text(u, y, note$text, cex = 0.75, col = colour_of(note$role))
    us <- c(us, u)
    vs <- c(vs, v)
    halves <- c(halves, half)
  }
}

# They stand on end if one would otherwise be dropped.
draw_levels <- function(levels) {
  crowded <- max(graphics::strwidth(paste0(levels, "0"))) > 1
  graphics::axis(
    1, seq_along(levels) - 1, levels,
    las = 2 * crowded, cex.axis = 1 - 0.3 * crowded, gap.axis = -1
  )
}

draw_panel <- function(panel, kind, ...) {
  settings <- panel[c("xlim", "ylim", "log", "main", "xlab", "ylab")]
  if (kind == "cd" && length(panel$levels)) kind <- "along" # the ratio for each category
  if (kind == "cd") { # with room for the legend
    ends <- if (nzchar(panel$log)) log(panel$ylim) else panel$ylim
    top <- ends[2] + 0.2 * diff(ends)
    settings$ylim[2] <- if (nzchar(panel$log)) exp(top) else top
    settings$xaxt <- settings$yaxt <- "n"
  }
  if (length(panel$levels)) settings$xaxt <- "n"
  open_plot(c(settings, xaxs = "i", yaxs = "i"), list(...))
  if (kind == "cd") {
    graphics::axis(1, panel$tick_u, unlist(panel$tick_labels))
    ratios <- if (graphics::par("ylog")) outer(c(1, 3), 10^(-2:3)) else graphics::axTicks(2)
    graphics::axis(2, ratios, as.character(ratios), las = 1)
  }
  if (length(panel$levels)) draw_levels(unlist(panel$levels))
  for (layer in panel$layers) draw_layer(layer)
  write_notes(panel$notes)
  named <- Filter(function(layer) nzchar(layer$label), panel$layers)
  styles <- layer_style(vapply(named, `[[`, "", "role"))
  corner <- c(cd = "top", fit = "topright", tail = "bottomleft")[kind]
  falling <- any(endsWith(vapply(panel$layers, `[[`, "", "role"), "steps")) # survival curves
  rising <- kind == "fit" && panel$layers[[1]]$role == "band" && !falling # a calibration plot
  if (kind == "fit" && falling && panel$ylim[1] > 0.15) corner <- "bottomleft"
  graphics::legend(
    if (rising || is.na(corner)) "topleft" else corner[[1]],
    paste0(vapply(named, `[[`, "", "label"), "   "),
    col = styles$col, lty = styles$lty, lwd = styles$lwd, pch = styles$pch, pt.cex = styles$cex,
    ncol = 1 + (kind == "cd" && graphics::par("pin")[1] > 4), bty = "n", cex = 0.8
  )
}

# One view, or the figure. A check from an earlier release may have no `figure`, and no `titles`.
draw_figure <- function(check, kind, ...) {
  kinds <- if (kind != "all") kind else check$figure
  if (is.null(kinds)) kinds <- c("cd", "fit", check$third_panel)
  if (kind == "all") {
    old <- graphics::par(c("mfrow", "mar", "cex"))
    on.exit(graphics::par(old))
    graphics::layout(rbind(1, seq_along(kinds)[-1]))
    graphics::par(mar = c(4, 4, 2.5, 1))
  }
  for (i in seq_along(kinds)) {
    panel <- check$panels[[kinds[i]]]
    if (is.null(panel)) abort("this check was stored by an earlier release; run it again")
    if (kind == "all" && length(check$titles)) panel$main <- check$titles[i]
    draw_panel(panel, sub("covariate", "along", kinds[i]), ...)
  }
}

plot.lp_check <- function(x, kind = c("all", "cd", "fit", "qq", "tail"), ...) {
  draw_figure(x, match.arg(kind), ...)
  invisible(x)
}
